package arrowin

import (
	"encoding/binary"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/bitutil"

	"peerreg/peer"
)

// numberType says how the elements of one Arrow format are read.
type numberType struct {
	// storage is nil for the null type, which has no buffers.
	storage arrow.DataType
	// width is in bytes, and 0 for bits.
	width   int
	integer bool
	read    func(raw []byte, i int) float64
	// borrow is nil where the engine cannot read the format.
	borrow func(raw []byte, offset, length int) peer.Array
	// single marks a format that converts to float32 without loss.
	single bool
}

var numberTypes = map[string]*numberType{
	"c": native[int8](arrow.PrimitiveTypes.Int8),
	"C": native[uint8](arrow.PrimitiveTypes.Uint8),
	"s": native[int16](arrow.PrimitiveTypes.Int16),
	"S": native[uint16](arrow.PrimitiveTypes.Uint16),
	"i": native[int32](arrow.PrimitiveTypes.Int32),
	"I": native[uint32](arrow.PrimitiveTypes.Uint32),
	"l": native[int64](arrow.PrimitiveTypes.Int64),
	"L": native[uint64](arrow.PrimitiveTypes.Uint64),
	"f": native[float32](arrow.PrimitiveTypes.Float32),
	"g": native[float64](arrow.PrimitiveTypes.Float64),
	"b": {storage: arrow.FixedWidthTypes.Boolean, read: readBit, borrow: peer.Bits},
	"e": {storage: arrow.FixedWidthTypes.Float16, width: 2, read: readHalf, single: true},
	"n": {read: func([]byte, int) float64 { return math.NaN() }, single: true},
}

// byteAsBoolean is the extension type arrow.bool8, in which any byte but 0 is true.
var byteAsBoolean = &numberType{
	storage: arrow.PrimitiveTypes.Int8, width: 1, single: true,
	read: func(raw []byte, i int) float64 { return float64(min(1, raw[i])) },
}

// numberType is nil for a field that holds no numbers. With a dictionary, it is that of the indices.
func (f *field) numberType() *numberType {
	if f.extension == bool8 && f.format == "c" && f.dictionary == nil {
		return byteAsBoolean
	}
	return numberTypeOf(f.format)
}

// numberTypeOf is nil for a format that holds no numbers.
func numberTypeOf(format string) *numberType {
	if parameters, ok := strings.CutPrefix(format, "d:"); ok {
		return decimalType(parameters)
	}
	return numberTypes[format]
}

func native[T peer.Number](storage arrow.DataType) *numberType {
	width := int(unsafe.Sizeof(T(0)))
	return &numberType{
		storage: storage,
		width:   width,
		integer: arrow.IsInteger(storage.ID()),
		read:    func(raw []byte, i int) float64 { return float64(*(*T)(unsafe.Pointer(&raw[i*width]))) },
		borrow: func(raw []byte, offset, length int) peer.Array {
			raw = raw[offset*width:][:length*width]
			if aligned(raw, width) {
				return peer.Values(unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(raw))), length))
			}
			values := make([]T, length)
			copy(unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(raw)), raw)
			return peer.Values(values)
		},
	}
}

func aligned(raw []byte, width int) bool {
	return width == 0 || uintptr(unsafe.Pointer(unsafe.SliceData(raw)))%uintptr(width) == 0
}

func readBit(raw []byte, i int) float64 {
	if bitutil.BitIsSet(raw, i) {
		return 1
	}
	return 0
}

// readHalf decodes IEEE binary16. Arrow's own float16 misreads subnormal numbers.
func readHalf(raw []byte, i int) float64 {
	bits := uint32(binary.LittleEndian.Uint16(raw[2*i:]))
	sign, rest := bits>>15<<31, bits&0x7fff<<13
	if bits&0x7c00 == 0x7c00 {
		return float64(math.Float32frombits(sign | 0x7f800000 | rest))
	}
	return float64(math.Float32frombits(sign|rest)) * 0x1p112 // the gap between the exponent biases
}

// decimalType takes "precision,scale" or "precision,scale,bits". Decimals are imported as plain
// bytes, because cdata knows only the two wider of the four widths.
func decimalType(parameters string) *numberType {
	_, rest, _ := strings.Cut(parameters, ",")
	scaleText, bits, _ := strings.Cut(rest, ",")
	scale, err := strconv.ParseInt(scaleText, 10, 32)
	width := map[string]int{"32": 4, "64": 8, "": 16, "128": 16, "256": 32}[bits]
	if err != nil || width == 0 {
		return nil
	}
	return &numberType{
		storage: &arrow.FixedSizeBinaryType{ByteWidth: width},
		width:   width,
		read:    func(raw []byte, i int) float64 { return decimalValue(raw[i*width:][:width], int(scale)) },
	}
}

// decimalValue is the float nearest to digits × 10^-scale, so it is what a reader of CSV would
// have made of the same number. digits is in little-endian two's complement.
func decimalValue(digits []byte, scale int) float64 {
	const exactPowers = 22
	if small, ok := exactInteger(digits); ok && scale >= 0 && scale <= exactPowers {
		return small / math.Pow10(scale)
	}
	bigEndian := slices.Clone(digits)
	slices.Reverse(bigEndian)
	whole := new(big.Int).SetBytes(bigEndian)
	if bigEndian[0] >= 0x80 {
		whole.Sub(whole, new(big.Int).Lsh(big.NewInt(1), uint(8*len(digits))))
	}
	value, _ := strconv.ParseFloat(whole.String()+"e"+strconv.Itoa(-scale), 64) // ±Inf if out of range
	return value
}

// exactInteger reports whether a float64 holds the integer exactly.
func exactInteger(digits []byte) (float64, bool) {
	if len(digits) == 4 {
		return float64(int32(binary.LittleEndian.Uint32(digits))), true
	}
	low := int64(binary.LittleEndian.Uint64(digits))
	for rest := digits[8:]; len(rest) > 0; rest = rest[8:] {
		if int64(binary.LittleEndian.Uint64(rest)) != low>>63 {
			return 0, false
		}
	}
	return float64(low), -1<<53 <= low && low <= 1<<53
}
