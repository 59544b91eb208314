package matrix

import (
	"math"
	"slices"

	"peerreg/peer/internal/parallel"
)

// WithHoles returns a view of a local store in which each stored entry that equals one of the codes is null.
// It takes one bit for each entry of the arrays that hold a code.
func WithHoles(pool *parallel.Pool, store Store, codes []float64) Store {
	if local, ok := store.(interface {
		withHoles(*parallel.Pool, []float64) Store
	}); ok {
		return local.withHoles(pool, codes)
	}
	return store
}

func (d *Dense) withHoles(pool *parallel.Pool, codes []float64) Store {
	view := *d
	view.panels = slices.Clone(d.panels)
	for i, p := range d.panels {
		arrays := slices.Clone(p.arrays)
		pool.For(len(arrays), func(j int) { arrays[j] = arrays[j].withHoles(pool, codes) })
		view.panels[i].arrays = arrays
	}
	return &view
}

func (s *Sparse[I]) withHoles(pool *parallel.Pool, codes []float64) Store {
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
	scratch := make([]float64, min(tileLength, a.length))
	for piece := range (span{To: a.length}).Pieces(tileLength) {
		pool.Check()
		for i, value := range a.read(scratch, piece.From, piece.Len()) {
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

// Profile sums up a column whose values may be marked.
type Profile struct {
	Marked, Others Range
	// Count is that of the marked values.
	Count int
}

// Marker picks out some values, none of which is smaller in size than Smallest.
type Marker struct {
	Smallest float64
	Marks    func(float64) bool
}

func (m Marker) add(p *Profile, value float64) {
	if math.Abs(value) >= m.Smallest && m.Marks(value) {
		p.Marked.Add(value)
		p.Count++
	} else {
		p.Others.Add(value)
	}
}

// Profiles sums up each column in one pass, in which holes count as zeros or not at all.
// It returns nil for a source, and for packed genotypes, which can hold nothing unexpected.
func Profiles(pool *parallel.Pool, store Store, marker Marker) []Profile {
	_, p := store.Dims()
	if _, hasNull := store.FindNull(); hasNull {
		store = store.Filled(make([]float64, p))
	}
	if local, ok := store.(interface {
		profiles(*parallel.Pool, Marker) []Profile
	}); ok {
		return local.profiles(pool, marker)
	}
	return nil
}

func (d *Dense) profiles(pool *parallel.Pool, marker Marker) []Profile {
	const entriesPerTask = 1 << 18
	if _, packed := d.panels[0].arrays[0].values.(genotypes); packed {
		return nil
	}
	profiles := slices.Repeat([]Profile{{Marked: EmptyRange, Others: EmptyRange}}, d.cols)
	pool.Ranges(d.cols, max(tileLength/4, entriesPerTask/d.rows), func(from, to int) {
		r := reader{pool: pool}
		for t := range r.tiles(d, span{To: d.rows}, span{From: from, To: to}, nil) {
			for l, line := range t.lines {
				j, step := t.cols.From+l, 0
				if t.byRows {
					j, step = t.cols.From, 1
				}
				for _, value := range line {
					// Most values change nothing, and this test is all that they cost.
					if p := &profiles[j]; value < p.Others.Least || value > p.Others.Most || math.Abs(value) >= marker.Smallest {
						marker.add(p, value)
					}
					j += step
				}
			}
		}
	})
	return profiles
}

func (s *Sparse[I]) profiles(pool *parallel.Pool, marker Marker) []Profile {
	n, p := s.Dims()
	profiles, stored := slices.Repeat([]Profile{{Marked: EmptyRange, Others: EmptyRange}}, p), make([]int, p)
	s.eachLine(pool, span{To: s.lineCount()}, func(l int, index []I, values []float64) {
		for e, i := range index {
			_, j := s.place(l, i)
			marker.add(&profiles[j], values[e])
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
