//! The numbers of a certificate, read as a stream.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};

use sha2::{Digest, Sha256};

use crate::{Result, Set, require};

const MAX_BYTES: u64 = 1 << 30;
/// The most numbers that are kept in memory: all but those of the trees.
const MAX_KEPT: usize = 1 << 25;

/// A file, or bytes in a [`std::io::Cursor`].
pub trait Source: Read + Seek {}
impl<T: Read + Seek> Source for T {}

pub struct Reader<'a> {
    body: BufReader<&'a mut dyn Source>,
    kept: usize,
}

fn unreadable(error: std::io::Error) -> String {
    format!("it cannot be read: {error}")
}

impl<'a> Reader<'a> {
    /// Verifies the header and the checksum, so that a damaged file is refused before any replay.
    pub fn open(file: &'a mut dyn Source, problem: &[u8; 32]) -> Result<Self> {
        require(
            file.seek(SeekFrom::End(0)).map_err(unreadable)? <= MAX_BYTES,
            "it is past the limit of 1 GiB",
        )?;
        let (mut header, mut sum) = ([0; 71], Sha256::new());
        let is_whole = file.rewind().and_then(|()| file.read_exact(&mut header)).is_ok();
        require(is_whole && header.starts_with(b"QTCERT"), "it is no certificate")?;
        require(header[6] == 1, &format!("its format has version {}, and only 1 is known", header[6]))?;
        require(header[7..39] == problem[..], "it is about another problem")?;
        std::io::copy(file, &mut sum).and_then(|_| file.seek(SeekFrom::Start(71))).map_err(unreadable)?;
        require(header[39..] == sum.finalize()[..], "it is damaged: its checksum is wrong")?;
        Ok(Self { body: BufReader::new(file), kept: 0 })
    }

    /// A number in LEB128, which must be below `bound`.
    pub fn below(&mut self, bound: usize) -> Result<usize> {
        let mut number = 0;
        for shift in [0, 7, 14, 21] {
            let byte = *self.body.fill_buf().map_err(unreadable)?.first().ok_or("it ends too soon")?;
            self.body.consume(1);
            number |= usize::from(byte & 127) << shift;
            if byte < 128 {
                return require(number < bound, "it holds a number that is out of range").map(|()| number);
            }
        }
        Err("it holds a number of more than four bytes".into())
    }

    /// Accounts for `count` more numbers in memory.
    pub fn reserve(&mut self, count: usize) -> Result<usize> {
        self.kept = self.kept.saturating_add(count);
        require(self.kept <= MAX_KEPT, "its tables are past the limit of 2^25 numbers").map(|()| count)
    }

    pub fn count(&mut self) -> Result<usize> {
        self.below(usize::MAX).and_then(|count| self.reserve(count))
    }

    pub fn list(&mut self, count: usize, bound: usize) -> Result<Set> {
        (0..self.reserve(count)?).map(|_| self.below(bound)).collect()
    }

    /// Appends the members of a set: after their count, how many numbers are skipped before each.
    pub fn append_set(&mut self, bound: usize, members: &mut Set) -> Result<()> {
        let mut next = 0;
        for _ in 0..self.below(bound + 1)? {
            next += self.below(bound - next)? + 1;
            members.push(next - 1);
        }
        Ok(())
    }

    pub fn set(&mut self, bound: usize) -> Result<Set> {
        let mut members = Set::new();
        self.append_set(bound, &mut members)?;
        self.reserve(members.len()).map(|_| members)
    }

    pub fn sets(&mut self, bound: usize) -> Result<Vec<Set>> {
        (0..self.count()?).map(|_| self.set(bound)).collect()
    }

    pub fn finish(&mut self) -> Result<()> {
        require(self.body.fill_buf().map_err(unreadable)?.is_empty(), "it goes on after the proof")
    }
}
