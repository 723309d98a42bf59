//! Generates the gRPC code, with no need for `protoc`.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    let descriptors = protox::compile(["sites.proto"], ["proto"])?;
    let generator = tonic_prost_build::configure().build_transport(false);
    Ok(generator
        .bytes(".dcs.sites.Piece")
        .btree_map(".dcs.sites.Hello")
        .compile_fds(descriptors)?)
}
