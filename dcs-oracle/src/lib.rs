//! Losses and exact, finite-sum and expectation subgradient oracles.
