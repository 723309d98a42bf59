//! The pages of one column, unpacked within the file's allowance.
//!
//! The `parquet` crate would unpack a page to any size that it claims, or for some codecs without
//! end. So it is told that the pages are not packed, and they are unpacked here.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::serialized_reader::SerializedPageReader;
use ruzstd::decoding::StreamingDecoder;

use crate::binary::Allowance;

/// The buffer of the Brotli decoder.
const BROTLI_BUFFER: usize = 4096;
/// One byte of an LZ4 block stands for at most this many.
const LZ4_RATIO: usize = 255;

pub(super) struct Pages {
    packed: SerializedPageReader<Bytes>,
    codec: Compression,
    /// What the column claims to unpack to, in all.
    claimed: usize,
    allowance: Arc<Mutex<Allowance>>,
}

fn invalid(cause: &str) -> ParquetError {
    ParquetError::General(cause.to_owned())
}

fn external(cause: impl std::error::Error + Send + Sync + 'static) -> ParquetError {
    ParquetError::External(Box::new(cause))
}

impl Pages {
    pub fn new(
        file: Arc<Bytes>,
        chunk: &ColumnChunkMetaData,
        allowance: Arc<Mutex<Allowance>>,
    ) -> Result<Self> {
        let start = chunk.dictionary_page_offset().unwrap_or(chunk.data_page_offset());
        let sizes = [start, chunk.compressed_size(), chunk.uncompressed_size(), chunk.num_values()];
        if sizes.iter().any(|&size| size < 0) {
            return Err(invalid("a column has a negative size"));
        }
        let plain =
            chunk.clone().into_builder().set_compression(Compression::UNCOMPRESSED).build()?;
        let packed = SerializedPageReader::new(file, &plain, chunk.num_values() as usize, None)?;
        let claimed = chunk.uncompressed_size() as usize;
        Ok(Self { packed, codec: chunk.compression(), claimed, allowance })
    }

    /// Unpacks all of `page` but its first `plain` bytes.
    fn unpack(&self, page: &mut Bytes, plain: usize) -> Result<()> {
        let (levels, packed) =
            page.split_at_checked(plain).ok_or_else(|| invalid("a page is too short"))?;
        let mut allowance = self.allowance.lock().unwrap_or_else(PoisonError::into_inner);
        // One byte past the allowance shows that the page exceeds it.
        let most = allowance.0 + 1;
        let mut whole = levels.to_vec();
        let mut stream =
            |source: &mut dyn Read| source.take(most).read_to_end(&mut whole).map(drop);
        match self.codec {
            _ if packed.is_empty() => return Ok(()),
            Compression::UNCOMPRESSED => return Ok(()),
            Compression::GZIP(_) => stream(&mut flate2::bufread::MultiGzDecoder::new(packed))?,
            Compression::BROTLI(_) => {
                stream(&mut brotli_decompressor::Decompressor::new(packed, BROTLI_BUFFER))?
            }
            Compression::ZSTD(_) => stream(&mut Frames { rest: packed, open: None })?,
            Compression::SNAPPY => {
                let size = snap::raw::decompress_len(packed).map_err(external)?;
                Allowance::spend(&mut allowance.clone(), size as u64).map_err(external)?;
                whole.extend(snap::raw::Decoder::new().decompress_vec(packed).map_err(external)?);
            }
            Compression::LZ4 | Compression::LZ4_RAW => whole.extend(self.lz4(packed)?),
            Compression::LZO => return Err(invalid("it is packed with LZO, which is not read")),
        }
        allowance.spend((whole.len() - plain) as u64).map_err(external)?;
        *page = whole.into();
        Ok(())
    }

    /// The older of the two LZ4 codecs has Hadoop's frames around its blocks, though not always.
    fn lz4(&self, packed: &[u8]) -> Result<Vec<u8>> {
        let block = |block: &[u8]| {
            let mut whole = vec![0; self.claimed.min(LZ4_RATIO * block.len())];
            lz4_flex::block::decompress_into(block, &mut whole).map(|size| whole[..size].to_vec())
        };
        let framed = || {
            let (mut rest, mut whole) = (packed, Vec::new());
            // A frame has its unpacked size, its packed size, and a block.
            while let Some((&[_, _, _, _, a, b, c, d], after)) = rest.split_first_chunk() {
                let frame;
                (frame, rest) = after.split_at_checked(u32::from_be_bytes([a, b, c, d]) as usize)?;
                whole.extend(block(frame).ok()?);
            }
            rest.is_empty().then_some(whole)
        };
        let framed = (self.codec == Compression::LZ4).then(framed).flatten();
        framed.map_or_else(|| block(packed).map_err(|cause| invalid(&cause.to_string())), Ok)
    }
}

/// The zstd frames of a page, one after another.
struct Frames<'a> {
    rest: &'a [u8],
    open: Option<StreamingDecoder<&'a [u8], ruzstd::decoding::FrameDecoder>>,
}

impl Read for Frames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(frame) = &mut self.open {
                let count = frame.read(buffer)?;
                if count > 0 || buffer.is_empty() {
                    return Ok(count);
                }
                self.rest = frame.get_ref();
            }
            if self.rest.is_empty() {
                return Ok(0);
            }
            self.open = Some(StreamingDecoder::new(self.rest).map_err(io::Error::other)?);
        }
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let mut page = self.packed.get_next_page()?;
        match &mut page {
            Some(Page::DataPage { buf, .. }) => self.unpack(buf, 0)?,
            Some(Page::DataPageV2 {
                buf,
                is_compressed: true,
                def_levels_byte_len,
                rep_levels_byte_len,
                ..
            }) => {
                self.unpack(buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)?
            }
            Some(Page::DictionaryPage { buf, num_values, .. }) => {
                self.unpack(buf, 0)?;
                // The decoder makes room for all entries before it looks at them.
                if *num_values as usize > buf.len() {
                    return Err(invalid("a dictionary has more entries than bytes"));
                }
            }
            Some(Page::DataPageV2 { .. }) | None => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.packed.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.packed.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
