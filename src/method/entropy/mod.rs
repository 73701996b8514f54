//! What the methods share: prefix codes, rANS, ages, histograms and estimates of size.

pub mod ages;
pub mod estimate;
pub mod histogram;
pub mod prefix;
pub mod rans;
pub mod sharing;
