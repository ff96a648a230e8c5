//! Runs a model with the best instructions that the processor has.

/// Calls `work`, compiled for AVX2 if the processor has it. The results are the same either way.
///
/// Only code that is inlined into `work` is compiled for AVX2. That is why the models, and the
/// closures that are passed here, are marked `#[inline(always)]` throughout.
#[inline(always)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
    {
        #[target_feature(enable = "avx2,bmi2,lzcnt,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor has just been found to have each of the function's features.
        #[allow(unsafe_code)]
        return unsafe { with_avx2(work) };
    }
    work()
}
