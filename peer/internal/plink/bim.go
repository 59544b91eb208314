package plink

import (
	"math"
	"strconv"

	"peerreg/peer/internal/parallel"
)

// Bim describes the markers.
type Bim struct {
	Names, Chromosomes []string
	Positions          []int
	// Alleles holds the counted one and the other. "0" is one that PLINK has not seen.
	Alleles [][2]string
}

// readBim appends the markers of a file, and returns how many it has.
func (b *Bim) readBim(pool *parallel.Pool, path string) (count int) {
	for line, fields := range records(pool, path) {
		if len(fields) != columns {
			refuse("line %d of %s has %d columns, not %d", line, path, len(fields), columns)
		}
		chromosome, name := fields[0], fields[1]
		position, ok := parsePosition(fields[3])
		if !ok {
			refuse("line %d of %s has %.60q for a position; a .bim has no header, and its columns are "+
				"chromosome, marker, centimorgans, position and two alleles", line, path, fields[3])
		}
		if name == "." || name == "" {
			name = chromosome + ":" + strconv.Itoa(position)
		}
		b.Names = append(b.Names, name)
		b.Chromosomes = append(b.Chromosomes, chromosome)
		b.Positions = append(b.Positions, position)
		b.Alleles = append(b.Alleles, [2]string{fields[4], fields[5]})
		count++
	}
	return count
}

// parsePosition also takes whole numbers as R and pandas write them: 1e+05 and 100000.0.
func parsePosition(text string) (position int, ok bool) {
	value, err := strconv.ParseFloat(text, 64)
	return int(value), err == nil && value == math.Trunc(value) && math.Abs(value) < 1<<53
}
