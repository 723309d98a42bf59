//! Finds NaN and infinities anywhere in a value that serializes.

use serde::Serialize;
use serde::ser::{self, Error as _};

/// Whether every floating-point number within `value` is finite.
pub(super) fn is_finite(value: &impl Serialize) -> bool {
    value.serialize(Scan).is_ok()
}

/// A serializer that writes nothing, and fails at the first number that is not finite.
struct Scan;

type Outcome<T = ()> = Result<T, std::fmt::Error>;

/// Methods that have no number to look at.
macro_rules! pass {
    ($result:ty = $value:expr; $($method:ident($($argument:ty),*))*) => {$(
        fn $method(self $(, _: $argument)*) -> Outcome<$result> {
            Ok($value)
        }
    )*};
}

/// Methods that look inside their last argument.
macro_rules! enter {
    ($receiver:ty; $($method:ident($($argument:ty),*))*) => {$(
        fn $method<T: Serialize + ?Sized>(self: $receiver $(, _: $argument)*, value: &T) -> Outcome {
            value.serialize(Scan)
        }
    )*};
}

/// The traits through which the parts of a compound value arrive.
macro_rules! compound {
    ($($name:ident { $($methods:tt)* })*) => {$(
        impl ser::$name for Scan {
            type Ok = ();
            type Error = std::fmt::Error;

            enter!(&mut Self; $($methods)*);
            pass!(() = (); end());
        }
    )*};
}

impl ser::Serializer for Scan {
    type Ok = ();
    type Error = std::fmt::Error;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    fn serialize_f64(self, number: f64) -> Outcome {
        if number.is_finite() { Ok(()) } else { Err(Self::Error::custom("not finite")) }
    }

    fn serialize_f32(self, number: f32) -> Outcome {
        self.serialize_f64(number.into())
    }

    fn is_human_readable(&self) -> bool {
        false
    }

    pass! { () = ();
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8])
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
        serialize_i128(i128) serialize_u128(u128) serialize_none() serialize_unit()
        serialize_unit_struct(&str) serialize_unit_variant(&str, u32, &str)
    }

    pass! { Self = Scan;
        serialize_seq(Option<usize>) serialize_map(Option<usize>) serialize_tuple(usize)
        serialize_tuple_struct(&str, usize) serialize_tuple_variant(&str, u32, &str, usize)
        serialize_struct(&str, usize) serialize_struct_variant(&str, u32, &str, usize)
    }

    enter! { Self;
        serialize_some() serialize_newtype_struct(&str) serialize_newtype_variant(&str, u32, &str)
    }
}

compound! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeStruct { serialize_field(&str) }
    SerializeStructVariant { serialize_field(&str) }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[derive(Serialize)]
    enum Shape {
        Wrapped(Option<f64>),
        Pair(u8, f32),
        Named { label: &'static str, table: BTreeMap<u8, Vec<[f64; 2]>> },
    }

    #[test]
    fn finds_a_number_at_any_depth() {
        for number in [1.5, f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            let table = BTreeMap::from([(1, vec![[0.0, 1.0], [2.0, number]])]);
            let named = Shape::Named { label: "NaN", table };
            for shape in [Shape::Wrapped(Some(number)), Shape::Pair(1, number as f32), named] {
                assert_eq!(is_finite(&shape), number.is_finite());
            }
        }
    }
}
