//! What the methods share: prefix codes, histograms and estimates of size.

pub mod estimate;
pub mod histogram;
pub mod prefix;
