//! The seeded, simulated machine that scores fairness and cost.
