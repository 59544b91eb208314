package matrix

import (
	"math"
	"slices"

	"peerreg/peer/internal/sys/parallel"
)

// WithHoles returns a view of a store that is not remote, in which each stored entry that equals one of the codes is null.
// It takes one bit for each entry of the arrays that hold a code.
func WithHoles(pool *parallel.Pool, store Input, codes []float64) Input {
	return store.(local).withHoles(pool, codes)
}

func (d *Dense) withHoles(pool *parallel.Pool, codes []float64) Input {
	view := *d
	view.panels = slices.Clone(d.panels)
	for i, p := range d.panels {
		arrays := slices.Clone(p.arrays)
		pool.For(len(arrays), func(j int) { arrays[j] = arrays[j].withHoles(pool, codes) })
		view.panels[i].arrays = arrays
	}
	return &view
}

func (s *Sparse[I]) withHoles(pool *parallel.Pool, codes []float64) Input {
	view := *s
	view.values = s.values.withHoles(pool, codes)
	return &view
}

func (a Array) withHoles(pool *parallel.Pool, codes []float64) Array {
	if _, single := a.values.(numbers[float32]); single {
		codes = slices.Clone(codes)
		for c, code := range codes {
			codes[c] = float64(float32(code))
		}
	}
	var valid []byte
	var scratch []float64
	for piece := range (span{To: a.length}).Pieces(tileLength) {
		pool.Check()
		for i, value := range a.read(&scratch, piece.From, piece.Len()) {
			if !slices.Contains(codes, value) {
				continue
			}
			if valid == nil {
				valid = slices.Repeat([]byte{0xff}, (a.length+7)/8)
			}
			clearBit(valid, piece.From+i)
		}
	}
	if valid == nil {
		return a
	}
	for i := range a.nulls(0, a.length) {
		clearBit(valid, i)
	}
	return a.WithNulls(valid, 0)
}

func clearBit(bits []byte, i int) { bits[i/8] &^= 1 << (i % 8) }

// Range is the least and the most of some values. Where there are none, it is EmptyRange.
type Range struct{ Least, Most float64 }

// EmptyRange is what a Range starts from.
var EmptyRange = Range{math.Inf(1), math.Inf(-1)}

// Add widens the range to hold a value, unless that is NaN.
func (r *Range) Add(value float64) {
	if value < r.Least {
		r.Least = value
	}
	if value > r.Most {
		r.Most = value
	}
}

// rangeWithZero returns the range of the values and 0.
func rangeWithZero(values []float64) (r Range) {
	for _, value := range values {
		r.Add(value)
	}
	return r
}

// size is the largest absolute value in the range.
func (r Range) size() float64 { return max(r.Most, -r.Least) }

// Profile sums up a column whose values may be marked.
type Profile struct {
	Marked, Others Range
	// Count is that of the marked values.
	Count int
}

// Sieve picks out some values, by a perfect hash of their leading 32 bits.
// That is one look-up and no branch for each entry of X, and lets about one other value in a million through.
type Sieve struct {
	multiplier uint32
	slots      [1 << 12]uint32
}

// NewSieve catches about a hundred values, also as single precision rounds them.
func NewSieve(values ...float64) *Sieve {
	var keys []uint32
	for _, value := range values {
		keys = append(keys, keyOf(value), keyOf(float64(float32(value))))
	}
	const golden = 0x9e3779b1
	for m := (&Sieve{multiplier: golden}); ; m.multiplier += 2 * (golden >> 1) {
		for slot := range m.slots {
			m.slots[slot] = math.MaxUint32
		}
		for _, key := range keys {
			m.slots[m.slot(key)] = key
		}
		if !slices.ContainsFunc(keys, func(key uint32) bool { return m.slots[m.slot(key)] != key }) {
			return m
		}
	}
}

func keyOf(value float64) uint32 { return uint32(math.Float64bits(value) >> 32) }

func (m *Sieve) slot(key uint32) uint32 { return key * m.multiplier >> 20 }

// Catches reports whether the value is, or is very near, one of its own.
func (m *Sieve) Catches(value float64) bool {
	key := keyOf(value)
	return m.slots[m.slot(key)] == key
}

func (m *Sieve) catchesAny(values []float64) bool {
	return slices.ContainsFunc(values, func(v float64) bool { return m.Catches(v) })
}

func (p *Profile) add(value float64, marked bool) {
	if marked {
		p.Marked.Add(value)
		p.Count++
	} else {
		p.Others.Add(value)
	}
}

// Profiles sums up at least the columns that have a value which the sieve catches, and marks those that marks accepts.
// Holes that are not filled do not count.
// The store is not remote. It returns nil for packed genotypes, which can hold nothing unexpected.
func Profiles(pool *parallel.Pool, store Input, sieve *Sieve, marks func(float64) bool) []Profile {
	return store.(local).profiles(pool, sieve, marks)
}

// profiles skips the strips of columns in which the sieve catches nothing, which are far quicker to find than to profile.
func (d *Dense) profiles(pool *parallel.Pool, sieve *Sieve, marks func(float64) bool) []Profile {
	const entriesPerTask = 1 << 18
	if _, packed := d.panels[0].arrays[0].values.(genotypes); packed {
		return nil
	}
	profiles := slices.Repeat([]Profile{{Marked: EmptyRange, Others: EmptyRange}}, d.cols)
	pool.Ranges(d.cols, max(tileLength, entriesPerTask/d.rows), func(from, to int) {
		r, caught := d.newReader(pool, nil), false
		tiles := d.tiles(span{To: d.rows}, span{From: from, To: to})
		for t := range tiles {
			if caught = slices.ContainsFunc(r.read(t), sieve.catchesAny); caught {
				break
			}
		}
		if !caught {
			return
		}
		for t := range tiles {
			_, right := t.steps()
			for l, line := range r.read(t) {
				_, j := t.start(l)
				for e, value := range line {
					profiles[j+e*right].add(value, sieve.Catches(value) && marks(value))
				}
			}
		}
	})
	return profiles
}

func (s *Sparse[I]) profiles(pool *parallel.Pool, sieve *Sieve, marks func(float64) bool) []Profile {
	n, p := s.Dims()
	profiles, stored := slices.Repeat([]Profile{{Marked: EmptyRange, Others: EmptyRange}}, p), make([]int, p)
	s.eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
		for e, i := range index {
			_, j := s.place(l, i)
			profiles[j].add(values[e], sieve.Catches(values[e]) && marks(values[e]))
			stored[j]++
		}
	})
	for j := range profiles {
		if stored[j] < n {
			profiles[j].Others.Add(0)
		}
	}
	return profiles
}
