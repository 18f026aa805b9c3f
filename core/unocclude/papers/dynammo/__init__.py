"""DynaMMo (Li et al. 2009): a linear dynamical system that is learnt from series with gaps, and compresses them."""
