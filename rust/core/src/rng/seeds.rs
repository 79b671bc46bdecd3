//! The seeds of the searches that no user seeds. Witnesses, schedules and trellises rest on their values.

/// The random words of a linear hash of syndromes.
pub const HASHES: u64 = 0;
/// The start of a spectral layout, and the moves that improve an order of sections.
pub const ORDERS: u64 = 0;
/// Random descents that estimate the size of a search tree.
pub const TREE_SIZE: u64 = 1;
/// The disjoint information sets of the Brouwer-Zimmermann bound.
pub const DISJOINT_SETS: u64 = 2;
/// Information sets in which witnesses are sought.
pub const INFORMATION_SETS: u64 = 3;
/// The hash that tells light stabilizers apart.
pub const LIGHT_ROWS: u64 = 6;
/// The symmetries whose orbits of gates share a time in a schedule.
pub const GATE_ORBITS: u64 = 17;
/// The gates that a schedule's local search sets free.
pub const FREED_GATES: u64 = 18;
/// The chains that lay the trellis of a wide margin.
pub const LIGHT_LOGICALS: u64 = 19;
/// The trial that says whether a sum over clusters of faults can be trusted.
pub const CLUSTER_TRIAL: u64 = 0;
