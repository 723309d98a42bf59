//! What the stored values of a column mean, by its logical type.

use chrono::{DateTime, NaiveTime};
use half::f16;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::Error;
use crate::binary::truth;
use crate::data::Cell;

/// Whole numbers past this are not exact as floats. They keep their digits, since they are ids.
const LARGEST_EXACT: u128 = 1 << 53;
const SECONDS_A_DAY: i64 = 86_400;
const MILLIS: i64 = 1_000;
const MICROS: i64 = 1_000_000;
const NANOS: i64 = 1_000_000_000;

#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    /// With this many digits after the point.
    Decimal(i32),
    Date,
    /// Like a timestamp, with this many ticks in a second.
    Time(i64),
    Timestamp(i64),
    HalfFloat,
    Uuid,
}

enum Value {
    Missing,
    Number(f64),
    Truth(bool),
    Text(String),
    /// A part of its page.
    Bytes(ByteArray),
}

/// One column of one group of rows.
pub(super) struct Column {
    reader: ColumnReader,
    meaning: Meaning,
    batch: Vec<Value>,
}

impl Column {
    pub fn new(description: &ColumnDescriptor, reader: ColumnReader) -> Self {
        Self { reader, meaning: Meaning::of(description), batch: Vec::new() }
    }

    /// Decodes the next `rows` values.
    pub fn decode(&mut self, rows: usize) -> Result<()> {
        let meaning = self.meaning;
        self.batch = match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => batch(reader, rows, Value::Truth),
            ColumnReader::Int32ColumnReader(reader) => batch(reader, rows, |value| match meaning {
                Meaning::Unsigned => whole(value.cast_unsigned().into()),
                _ => meaning.of_integer(value.into()),
            }),
            ColumnReader::Int64ColumnReader(reader) => {
                batch(reader, rows, |value| meaning.of_integer(value))
            }
            ColumnReader::Int96ColumnReader(reader) => batch(reader, rows, |value| {
                Meaning::Timestamp(MICROS).of_integer(value.to_micros())
            }),
            ColumnReader::FloatColumnReader(reader) => batch(reader, rows, single),
            ColumnReader::DoubleColumnReader(reader) => batch(reader, rows, Value::Number),
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch(reader, rows, |value| meaning.of_bytes(value))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch(reader, rows, |value| meaning.of_bytes(value.into()))
            }
        }?;
        Ok(())
    }

    /// The cell of one of the rows last decoded.
    pub fn cell(&self, row: usize) -> Result<Cell<'_>, Error> {
        Ok(match &self.batch[row] {
            Value::Missing => Cell::Missing,
            Value::Number(number) => Cell::Number(*number),
            Value::Truth(value) => Cell::Text(truth(*value)),
            Value::Text(text) => Cell::Text(text),
            Value::Bytes(bytes) => Cell::Text(str::from_utf8(bytes.data()).map_err(|_| {
                let help = dcs_core::phrase![
                    "leave the column out with ",
                    dcs_core::Setting::named("ignore")
                ];
                Error::malformed("the cell holds bytes that are not text")
                    .with_help(help)
                    .free_of_data()
            })?),
        })
    }
}

/// The next `rows` values of `reader`. It gives only those that are there, and a level for each row.
fn batch<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    convert: impl Fn(T::T) -> Value,
) -> Result<Vec<Value>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (read, ..) = reader.read_records(rows, Some(&mut levels), None, &mut values)?;
    let mut values = values.into_iter().map(convert);
    // A column that cannot be null has no levels.
    let value =
        |row| if levels.get(row) == Some(&0) { Some(Value::Missing) } else { values.next() };
    let batch: Option<Vec<_>> = (0..rows).map(value).collect();
    batch
        .filter(|_| read == rows)
        .ok_or_else(|| ParquetError::General("a column lacks rows".into()))
}

impl Meaning {
    /// Older writers give only the converted type.
    fn of(column: &ColumnDescriptor) -> Self {
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLIS,
            TimeUnit::MICROS => MICROS,
            TimeUnit::NANOS => NANOS,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => Self::Timestamp(ticks(&kind.unit)),
            (Some(LogicalType::Time(kind)), _) => Self::Time(ticks(&kind.unit)),
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::Time(MILLIS),
            (_, ConvertedType::TIME_MICROS) => Self::Time(MICROS),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp(MILLIS),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp(MICROS),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn of_integer(self, value: i64) -> Value {
        let moment = |ticks: i64| {
            DateTime::from_timestamp(
                value.div_euclid(ticks),
                (value.rem_euclid(ticks) * (NANOS / ticks)) as u32,
            )
        };
        let text = match self {
            Self::Unsigned => return whole(value.cast_unsigned().into()),
            Self::Decimal(scale) => return decimal(value.into(), scale),
            Self::Plain | Self::HalfFloat | Self::Uuid => return whole(value.into()),
            Self::Date => DateTime::from_timestamp(value.saturating_mul(SECONDS_A_DAY), 0)
                .map(|day| day.date_naive().to_string()),
            Self::Time(ticks) => moment(ticks).map(|moment| moment.time().to_string()),
            Self::Timestamp(ticks) => {
                moment(ticks).map(|moment| match moment.time() == NaiveTime::MIN {
                    true => moment.date_naive().to_string(),
                    false => moment.naive_utc().to_string(),
                })
            }
        };
        // Databases write "never" as a moment past all calendars.
        Value::Text(text.unwrap_or_else(|| {
            if value < 0 { "before all dates" } else { "after all dates" }.into()
        }))
    }

    fn of_bytes(self, value: ByteArray) -> Value {
        match (self, value.data()) {
            // Two's complement, with the highest byte first.
            (Self::Decimal(scale), bytes @ [first, ..]) => {
                let sign = if first.cast_signed() < 0 { -1 } else { 0 };
                let exact = bytes.iter().try_fold(sign, |sum: i128, &byte| {
                    sum.checked_mul(256)?.checked_add(byte.into())
                });
                let rounded =
                    || bytes.iter().fold(sign as f64, |sum, &byte| 256.0 * sum + f64::from(byte));
                exact.map_or_else(
                    || Value::Number(rounded() / 10_f64.powi(scale)),
                    |exact| decimal(exact, scale),
                )
            }
            (Self::HalfFloat, &[low, high]) => {
                Value::Number(f16::from_le_bytes([low, high]).to_f64())
            }
            (Self::Uuid, bytes) => {
                Value::Text(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
            }
            _ => Value::Bytes(value),
        }
    }
}

fn whole(value: i128) -> Value {
    if value.unsigned_abs() <= LARGEST_EXACT {
        Value::Number(value as f64)
    } else {
        Value::Text(value.to_string())
    }
}

/// The float that is nearest to the decimal number, as it would be read from text.
fn decimal(unscaled: i128, scale: i32) -> Value {
    match scale {
        0 => whole(unscaled),
        _ => format!("{unscaled}e{}", -i64::from(scale))
            .parse()
            .map_or(Value::Missing, Value::Number),
    }
}

/// A 32-bit float by its shortest digits, so that 0.1 is the 0.1 of another site's CSV file.
fn single(value: f32) -> Value {
    let wide = f64::from(value);
    Value::Number(if wide.fract() == 0.0 {
        wide
    } else {
        value.to_string().parse().unwrap_or(wide)
    })
}
