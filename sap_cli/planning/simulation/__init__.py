"""Power by resampling seizure diaries: Goldenholz et al., Epilepsia Open 2017;2:156."""
