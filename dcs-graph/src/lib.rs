//! Networks, their Laplacian spectra and spanning trees for decentralized optimization.
