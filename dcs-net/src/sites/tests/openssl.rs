//! Keys and certificates as OpenSSL makes them.

use std::process::Command;

use super::*;

const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";

/// Two sites, of which the first has a new key of this `kind`, and has then run `commands`.
fn with_key(kind: &str, commands: &[&str]) -> Setup {
    let setup = Setup::new("path", 2);
    let first = format!("req -x509 -nodes -subj /CN=a -keyout a.key -out a.crt -newkey {kind}");
    for line in [first.as_str()].iter().chain(commands) {
        let mut openssl = Command::new("openssl");
        // A command may write the file that it reads.
        let words = line.replace("-out a.", "-out new.");
        let ran = openssl.args(words.split(' ')).current_dir(&setup.folder).output().unwrap();
        assert!(ran.status.success(), "{line}: {ran:?}");
        for (new, old) in [("new.key", "a.key"), ("new.crt", "a.crt")] {
            let _ = std::fs::rename(setup.path(new), setup.path(old));
        }
    }
    setup
}

#[test]
#[ignore = "needs openssl"]
fn the_supported_kinds_of_key_make_a_link() {
    let sec1: &[&str] = &["ec -in a.key -out a.key", "x509 -in a.crt -text -out a.crt"];
    let p384 = "ec -pkeyopt ec_paramgen_curve:P-384";
    for (kind, commands) in [(P256, sec1), (p384, &[]), ("ed25519", &[]), ("rsa:2048", &[])] {
        let setup = with_key(kind, commands);
        assert_mixed(setup.job().graph(), 3, [0, 1].map(|k| start(setup.site(k))));
    }
}

#[test]
#[ignore = "needs openssl"]
fn what_is_not_supported_gets_its_true_cause() {
    let request = "req -new -key a.key -subj /CN=a -out a.crt";
    let compress = "ec -in a.key -conv_form compressed -out a.key";
    let cases: &[(&str, &[&str], &str)] = &[
        ("ec -pkeyopt ec_paramgen_curve:P-521", &[], "key is on the curve P-521"),
        ("ec -pkeyopt ec_paramgen_curve:secp256k1", &[], "secp256k1"),
        ("ec -pkeyopt ec_paramgen_curve:brainpoolP256r1", &[], "Brainpool"),
        ("ec -pkeyopt ec_paramgen_curve:P-224", &[], "on another curve"),
        (&format!("{P256} -pkeyopt ec_param_enc:explicit"), &[], "explicit parameters"),
        ("ed448", &[], "key is Ed448"),
        ("rsa:1024", &[], "RSA with 1024 bits"),
        ("rsa:2048 -pkeyopt rsa_keygen_pubexp:3", &[], "the exponent 3"),
        ("rsa-pss:1024", &[], "key is RSA-PSS"),
        ("ed25519 -addext 1.2.3.4=critical,ASN1:NULL", &[], "a critical extension"),
        (P256, &[request], "signing request"),
        (P256, &[request, "x509 -req -in a.crt -key a.key -out a.crt"], "X.509 version 1"),
        (P256, &[compress, "req -x509 -key a.key -subj /CN=a -out a.crt"], "a compressed point"),
        (P256, &["x509 -in a.crt -trustout -out a.crt"], "trust marks"),
        (P256, &["x509 -in a.crt -outform der -out a.crt"], "`openssl x509 -inform der`"),
        (P256, &["pkey -in a.key -pubout -out a.crt"], "a public key, but no certificate"),
        (P256, &["pkcs12 -export -inkey a.key -in a.crt -passout pass: -out a.key"], "PKCS #12"),
        (P256, &["ec -in a.key -outform der -out a.key"], "`openssl pkey -inform der`"),
        (P256, &["pkcs8 -topk8 -in a.key -passout pass:word -out a.key"], "is encrypted"),
        (P256, &["ec -in a.key -aes256 -passout pass:word -out a.key"], "is encrypted"),
        (P256, &["ec -in a.key -no_public -out a.key"], "lacks its public point"),
        (P256, &["genpkey -algorithm ed448 -out a.key"], "a.key: the key is Ed448"),
    ];
    for (kind, commands, cause) in cases {
        let setup = with_key(kind, commands);
        let site =
            setup.read(&setup.text).and_then(|job| Site::new(&job, "a", setup.path("a.key")));
        assert_says(&site.err().expect(cause), cause);
    }
}
