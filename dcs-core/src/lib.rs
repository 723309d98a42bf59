//! Vector kernels, row storage and seeded random streams for DCS.
