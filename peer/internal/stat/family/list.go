package family

import "slices"

// List names the families of some responses: one name for all, one for each, or none where all are Gaussian.
type List []string

// Name returns that of response j.
func (l List) Name(j int) string {
	if len(l) == 0 {
		return Names[0]
	}
	return l[min(j, len(l)-1)]
}

// Gaussian reports whether every response is.
func (l List) Gaussian() bool {
	return !slices.ContainsFunc(l, func(name string) bool { return name != Names[0] })
}

// Linear reports whether every response's mean is its linear predictor.
func (l List) Linear() bool {
	return !slices.ContainsFunc(l, func(name string) bool { return !Linear(Named(name, 0)) })
}

// Binomial reports whether response j is.
func (l List) Binomial(j int) bool { return l.Name(j) == "binomial" }
