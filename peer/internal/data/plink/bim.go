package plink

import (
	"math"
	"strconv"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Bim describes the markers.
type Bim struct {
	Names, Chromosomes []string
	Positions          []int
	// Alleles holds the counted one and the other. "0" is one that PLINK has not seen.
	Alleles [][2]string
}

// readBim appends the markers of a file, and returns for each of its lines whether it was kept.
// As in PLINK, the centimorgans may be absent, and a negative position leaves a marker out.
func (b *Bim) readBim(pool *parallel.Pool, path string) (kept []bool) {
	for line, fields := range records(pool, path, columns-1) {
		if len(fields) > columns {
			fault.Refuse("line %d of %s has %d columns, not %d", line, path, len(fields), columns)
		}
		last := fields[len(fields)-3:]
		position, ok := parsePosition(last[0])
		if !ok {
			fault.Refuse("line %d of %s has %.60q for a position; a .bim has no header, and its columns are "+
				"chromosome, marker, centimorgans, position and two alleles", line, path, last[0])
		}
		kept = append(kept, position >= 0)
		if position < 0 {
			continue
		}
		b.Chromosomes = append(b.Chromosomes, fields[0])
		b.Names = append(b.Names, fields[1])
		b.Positions = append(b.Positions, position)
		b.Alleles = append(b.Alleles, [2]string(last[1:]))
	}
	return kept
}

// parsePosition also takes whole numbers as R and pandas write them: 1e+05 and 100000.0.
func parsePosition(text string) (position int, ok bool) {
	value, err := strconv.ParseFloat(text, 64)
	return int(value), err == nil && value == math.Trunc(value) && math.Abs(value) < 1<<53
}

// nameTheUnnamed calls a marker "." chromosome:position. Several at one site also get their alleles,
// in alphabetical order, since the next file may count the other one.
func (b *Bim) nameTheUnnamed(pool *parallel.Pool) {
	firstAt := map[string]int{}
	for j, name := range b.Names {
		if name != "." && name != "" {
			continue
		}
		pool.Check()
		site := b.Chromosomes[j] + ":" + strconv.Itoa(b.Positions[j])
		first, shared := firstAt[site]
		if !shared {
			firstAt[site], b.Names[j] = j, site
			continue
		}
		for _, k := range []int{first, j} {
			one, other := b.Alleles[k][0], b.Alleles[k][1]
			b.Names[k] = site + ":" + min(one, other) + ":" + max(one, other)
		}
	}
}
