package peer

import (
	"context"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/data/plink"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Genotypes are the calls of n samples at p markers, at two bits each. Any of the labels may be nil.
type Genotypes struct {
	NumSamples, NumMarkers int
	// Calls is a PLINK 1 .bed without its first three bytes. Each marker in turn takes (n+3)/4 bytes, with its first
	// sample in the lowest bits. The code 0 is two copies of the counted allele, 1 is missing, 2 is one copy and 3 is none.
	Calls []byte

	// Samples and Families hold the n IIDs and FIDs. Where only the FIDs tell the samples apart, Samples holds those too.
	Samples, Families []string
	// Markers, Chromosomes and Positions have p entries each.
	Markers, Chromosomes []string
	Positions            []int
	// Alleles holds each marker's counted allele, and its other one. "0" is unknown.
	Alleles [][2]string

	// Warnings tell of files that are valid, but may not belong together.
	Warnings []Warning
}

// ReadPlink reads PLINK 1 files. Each path names a .bed, .bim and .fam, by one of them or by their prefix, and the
// markers of several sets follow one another. It counts the first allele of the .bim, names a marker "." as
// chromosome:position, and leaves out one at a negative position. The IDs in samples pick and order the rows; nil takes
// all, in the order of the first set.
//
// A file that cannot be read is an ErrIO. One that is damaged, foreign or at odds with the others is an ErrValue,
// and so is a sample that is not there.
func ReadPlink(ctx context.Context, paths, samples []string) (_ *Genotypes, err error) {
	defer fault.Recover(&err)
	study := plink.Read(parallel.New(ctx, 0), paths, samples)
	g := &Genotypes{
		NumSamples: study.Samples, NumMarkers: study.Markers, Calls: study.Bytes,
		Samples: study.IDs, Families: study.FIDs,
		Markers: study.Names, Chromosomes: study.Chromosomes, Positions: study.Positions, Alleles: study.Alleles,
	}
	for _, message := range study.Warnings {
		g.Warnings = append(g.Warnings, Warning{Kind: "data", Message: message})
	}
	return g, nil
}

func (g *Genotypes) calls() plink.Calls {
	return plink.Calls{Samples: g.NumSamples, Markers: g.NumMarkers, Bytes: g.Calls}
}

// Matrix views the genotypes as an n × p X of the counts 0, 1 and 2, with their labels. A missing call is a hole.
func (g *Genotypes) Matrix() *Matrix {
	m := newMatrix(matrix.Genotypes(g.calls()))
	m.Names, m.RowNames, m.Alleles, m.Blocks = g.Markers, g.Samples, g.Alleles, g.Chromosomes
	m.Positions = g.Positions
	return m
}

// Rows returns the listed samples, which count from 0 and may repeat. It copies their calls, and shares the markers'
// labels. A row that is out of range is an ErrValue.
func (g *Genotypes) Rows(ctx context.Context, rows []int) (_ *Genotypes, err error) {
	defer fault.Recover(&err)
	if err := g.calls().Check(); err != nil {
		return nil, fault.Value("%w", err)
	}
	picked := *g
	picked.NumSamples, picked.Calls = len(rows), g.calls().Rows(parallel.New(ctx, 0), rows).Bytes
	for _, labels := range []*[]string{&picked.Samples, &picked.Families} {
		switch len(*labels) {
		case 0:
		case g.NumSamples:
			*labels = thin.Pick(*labels, rows)
		default:
			return nil, fault.Value("the genotypes have %d samples but %d labels for them", g.NumSamples, len(*labels))
		}
	}
	return &picked, nil
}
