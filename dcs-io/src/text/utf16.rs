use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::{Decoder, Encoding};

/// Reads UTF-16 as UTF-8.
pub(super) struct Transcoder<R> {
    source: BufReader<R>,
    /// `None` once the source has ended.
    decoder: Option<Decoder>,
    decoded: String,
    given: usize,
}

impl<R: Read> Transcoder<R> {
    pub fn new(source: R, encoding: &'static Encoding) -> Self {
        let decoder = Some(encoding.new_decoder_without_bom_handling());
        let decoded = String::with_capacity(1 << 15);
        Self { source: BufReader::new(source), decoder, decoded, given: 0 }
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.given == self.decoded.len() {
            let Some(decoder) = &mut self.decoder else { return Ok(0) };
            let bytes = self.source.fill_buf()?;
            let ended = bytes.is_empty();
            self.decoded.clear();
            self.given = 0;
            let (_, used, _) = decoder.decode_to_string(bytes, &mut self.decoded, ended);
            self.source.consume(used);
            self.decoder.take_if(|_| ended);
        }
        let count = (&self.decoded.as_bytes()[self.given..]).read(buffer)?;
        self.given += count;
        Ok(count)
    }
}
