package arrowin

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/cdata"
	"github.com/apache/arrow/go/v15/arrow/memory/mallocator"
)

// cMemory keeps Go's memory out of the structs, as the strict cgo checks demand.
var cMemory = mallocator.NewMallocator()

func allocate[T any](t *testing.T, count int) []T {
	var element T
	block := cMemory.Allocate(count * int(unsafe.Sizeof(element)))
	t.Cleanup(func() { cMemory.Free(block) })
	return unsafe.Slice((*T)(unsafe.Pointer(&block[0])), count)
}

// sample is a random input that Arrow's own library built and exported.
type sample struct {
	Input
	schema *cdata.CArrowSchema
	arrays []cdata.CArrowArray
	want   [][]float64
}

var leafTypes = []arrow.DataType{
	arrow.Null, arrow.FixedWidthTypes.Boolean, arrow.FixedWidthTypes.Float16,
	arrow.PrimitiveTypes.Int8, arrow.PrimitiveTypes.Uint16, arrow.PrimitiveTypes.Int32, arrow.PrimitiveTypes.Uint64,
	arrow.PrimitiveTypes.Float32, arrow.PrimitiveTypes.Float64,
	&arrow.Decimal128Type{Precision: 20, Scale: 3}, &arrow.Decimal256Type{Precision: 50, Scale: 30},
	&arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int16, ValueType: arrow.PrimitiveTypes.Float64},
}

func draw(t *testing.T, random *rand.Rand, choices []arrow.DataType) *sample {
	form, cols := []denseForm{formTable, formVector, formByRows}[random.IntN(3)], 1+random.IntN(4)
	if form == formVector {
		cols = 1
	}
	fields := make([]arrow.Field, cols)
	for j := range fields {
		fields[j] = arrow.Field{Name: strconv.Itoa(j), Type: choices[random.IntN(len(choices))], Nullable: true}
		if form == formByRows {
			fields[j].Type = fields[0].Type
		}
	}
	dataType := map[denseForm]arrow.DataType{
		formTable: arrow.StructOf(fields...), formVector: fields[0].Type, formByRows: arrow.FixedSizeListOf(int32(cols), fields[0].Type),
	}[form]

	s := &sample{schema: &allocate[cdata.CArrowSchema](t, 1)[0], want: make([][]float64, cols)}
	s.arrays = allocate[cdata.CArrowArray](t, 1+random.IntN(3))
	for i := range s.arrays {
		above, length := random.IntN(11), random.IntN(20)
		rows := make([]any, above+length+1)
		for r := range rows {
			cells, values := drawRow(random, fields)
			if random.IntN(8) == 0 && form != formVector {
				values = slices.Repeat([]float64{math.NaN()}, cols)
			} else {
				rows[r] = asJSON(form, cells)
			}
			for j := 0; j < cols && r >= above && r < above+length; j++ {
				s.want[j] = append(s.want[j], values[j])
			}
		}
		s.export(t, i, dataType, rows, above, length)
	}
	s.Input = Input{Label: "X", Schema: unsafe.Pointer(s.schema), Arrays: unsafe.Pointer(&s.arrays[0]), NumArrays: len(s.arrays)}
	return s
}

func drawRow(random *rand.Rand, fields []arrow.Field) (cells []any, values []float64) {
	for _, f := range fields {
		value := float64(random.IntN(100))
		var cell any = value
		switch id := f.Type.ID(); {
		case id == arrow.NULL || random.IntN(5) == 0:
			cell, value = nil, math.NaN()
		case id == arrow.BOOL:
			cell, value = value >= 50, math.Floor(value/50)
		case id == arrow.STRING || arrow.IsDecimal(id):
			cell = strconv.Itoa(int(value))
		}
		cells, values = append(cells, cell), append(values, value)
	}
	return cells, values
}

func asJSON(form denseForm, cells []any) any {
	switch form {
	case formVector:
		return cells[0]
	case formTable:
		object := map[string]any{}
		for j, cell := range cells {
			object[strconv.Itoa(j)] = cell
		}
		return object
	default:
		return cells
	}
}

func (s *sample) export(t *testing.T, i int, dataType arrow.DataType, rows []any, above, length int) {
	text, err := json.Marshal(rows)
	if err != nil {
		t.Fatal(err)
	}
	whole, _, err := array.FromJSON(cMemory, dataType, strings.NewReader(string(text)))
	if err != nil {
		t.Fatal(err)
	}
	defer whole.Release()
	var schema *cdata.CArrowSchema
	if i == 0 {
		schema = s.schema
		t.Cleanup(func() { cdata.ReleaseCArrowSchema(schema) })
	}
	cdata.ExportArrowArray(whole, &s.arrays[i], schema)
	t.Cleanup(func() { cdata.ReleaseCArrowArray(&s.arrays[i]) })
	counts := countsOf(&s.arrays[i])
	counts.offset, counts.length, counts.nullCount = int64(above), int64(length), -1
}

// arrayCounts mirrors the head of struct ArrowArray, for tests cannot use cgo.
type arrayCounts struct {
	length, nullCount, offset, numBuffers, numChildren int64
	buffers                                            *uintptr
	children                                           **cdata.CArrowArray
}

func countsOf(exported *cdata.CArrowArray) *arrayCounts {
	return (*arrayCounts)(unsafe.Pointer(exported))
}

func TestRandomInputsAreReadExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 400 {
		s := draw(t, random, leafTypes)
		got, err := s.Columns()
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		if !slices.EqualFunc(got, s.want, func(a, b []float64) bool { return slices.EqualFunc(a, b, sameNumber) }) {
			t.Fatalf("trial %d: got %v, want %v", trial, got, s.want)
		}
		matrix, err := s.Matrix()
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		if rows, cols := matrix.Dims(); rows != len(s.want[0]) || cols != len(s.want) {
			t.Fatalf("trial %d: the matrix is %d × %d", trial, rows, cols)
		}
	}
}

// spoil makes one flaw of a kind that a consumer can detect, and undoes it when the test ends.
func spoil(t *testing.T, random *rand.Rand, exported *cdata.CArrowArray) {
	counts := countsOf(exported)
	if counts.numChildren > 0 && random.IntN(2) == 0 {
		spoil(t, random, unsafe.Slice(counts.children, counts.numChildren)[random.Int64N(counts.numChildren)])
		return
	}
	if counts.numBuffers > 0 && random.IntN(3) == 0 {
		replace(t, &unsafe.Slice(counts.buffers, counts.numBuffers)[random.Int64N(counts.numBuffers)], uintptr(8*random.IntN(2)))
		return
	}
	target := []*int64{&counts.length, &counts.nullCount, &counts.offset, &counts.numBuffers, &counts.numChildren}[random.IntN(5)]
	replace(t, target, []int64{-1, 0, *target - 1, math.MaxInt64, math.MinInt64}[random.IntN(5)])
}

func replace[T any](t *testing.T, target *T, value T) {
	old := *target
	*target = value
	t.Cleanup(func() { *target = old })
}

func FuzzMalformed(f *testing.F) {
	for seed := range uint64(1000) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		random := rand.New(rand.NewPCG(seed, 5))
		s := draw(t, random, append([]arrow.DataType{arrow.BinaryTypes.String}, leafTypes...))
		spoil(t, random, &s.arrays[random.IntN(len(s.arrays))])
		matrix, err := s.Matrix()
		if (err == nil) != (matrix != nil) || (err != nil && !errors.As(err, new(ValueError)) && !errors.As(err, new(TypeError))) {
			t.Fatalf("got %v and %v", matrix, err)
		}
	})
}
