//! `coupons`: a job with one labelled coupon for each setting of a study, and the key to it.

mod key;
pub(crate) mod run;
mod shapes;
