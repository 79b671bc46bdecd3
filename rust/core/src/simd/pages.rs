//! Huge pages for large buffers.

/// Asks the system to back a buffer that will be written in full with huge pages.
///
/// Faulting in small pages takes several times as long as filling them. The contents do not change.
pub fn prefer_huge_pages<T>(buffer: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = buffer.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let len = size_of_val(buffer).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        debug_assert!(skipped + len <= size_of_val(buffer));
        #[cfg(target_os = "linux")]
        // SAFETY: the range lies inside the buffer, and this advice alters neither contents nor access.
        unsafe {
            libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE);
        }
    }
}
