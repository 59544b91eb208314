package glm

import "slices"

// Families names the families of some responses: one name for all, one for each, or none where all are Gaussian.
type Families []string

// Name returns that of response j.
func (l Families) Name(j int) string {
	if len(l) == 0 {
		return FamilyNames[0]
	}
	return l[min(j, len(l)-1)]
}

// Gaussian reports whether every response is.
func (l Families) Gaussian() bool {
	return !slices.ContainsFunc(l, func(name string) bool { return name != FamilyNames[0] })
}

// Linear reports whether every response's mean is its linear predictor.
func (l Families) Linear() bool {
	return !slices.ContainsFunc(l, func(name string) bool { return !Linear(FamilyNamed(name, 0)) })
}

// Binomial reports whether response j is.
func (l Families) Binomial(j int) bool { return l.Name(j) == "binomial" }
