package main

import "testing"

func TestAgreesBoundsBothSidesOnlyForThePaperInStudyTwo(t *testing.T) {
	for _, c := range []struct {
		study  int
		method string
		coef   float64
		want   bool
	}{
		{1, "paper", 1.14, true}, {1, "paper", 1.16, false}, {1, "paper", 0.5, true},
		{2, "paper", 0.86, true}, {2, "paper", 0.84, false},
		{2, "refined", 0.1, true}, {2, "refined", 1.16, false},
	} {
		if got := row(c.study, 100, 200, 0.5, 1, 0, 0, 0).agrees(c.method, c.coef); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestOneSettingReproducesThePaper(t *testing.T) {
	r := tables[8]
	ours, err := replicate(r.setting, "paper", 30)
	if err != nil || !r.agrees("paper", ours.Coef) || ours.rightRank < 0.9 {
		t.Errorf("got %s, %v", line(r.setting, ours), err)
	}
}
