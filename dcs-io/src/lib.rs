//! Data, network and model files for DCS.
