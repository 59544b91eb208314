package advice

import (
	"slices"
	"strings"
	"testing"
)

func TestRemedies(t *testing.T) {
	for _, test := range []struct {
		values []string
		row    int
		remedy string
	}{
		{[]string{"1.5", " 2e3", "NaN", "-inf", "1e999"}, 0, storedAsText},
		{[]string{"3", "1,5", "2,25"}, 1, decimalComma},
		{[]string{"-0,125", "1,250"}, 0, decimalComma},
		{[]string{"1,250", "3,5"}, 0, decimalComma},
		{[]string{"1,5E-3"}, 0, decimalComma},
		{[]string{"1,250", "3,500"}, 0, eitherComma},
		{[]string{"1,250", "1,250,000.5"}, 0, groupedDigits},
		{[]string{"999", "1.234,56"}, 1, groupedDigits},
		{[]string{"1 234,5"}, 0, groupedDigits},
		{[]string{"1\u00a0234"}, 0, groupedDigits},
		{[]string{"1'234.5"}, 0, groupedDigits},
		{[]string{"1.5", "n/a", "2"}, 1, missingValue},
		{[]string{"NA", "NA", "NA", "2"}, 0, missingValue},
		{[]string{"1", ""}, 1, missingValue},
		{[]string{"1", " . "}, 1, missingValue},
		{[]string{"1", "--"}, 1, missingValue},
		{[]string{"1", "#DIV/0!"}, 1, missingValue},
		{[]string{"n/a", "1,5", "2,5"}, 0, missingValue},
		{[]string{"1.5;2.5;3"}, 0, `with ";" as`},
		{[]string{"s1;1,5;2,5"}, 0, `with ";" as`},
		{[]string{"2024-01-05 10:00;1;2"}, 0, `with ";" as`},
		{[]string{"s1\t1.5"}, 0, "with the tab as"},
		{[]string{"1.5,2.5,,NA,3"}, 0, `with "," as`},
		{[]string{"1.5  2.5 3"}, 0, "with white space as"},
		{[]string{"12%", "7.5 %"}, 0, percentSign},
		{[]string{"$1,200.50"}, 0, currencySign},
		{[]string{"3", "4,50 €"}, 1, currencySign},
		{[]string{"1", "−2.5"}, 1, fancyMinus},
		{[]string{"1", "(4.32)", "(1.5)"}, 1, accountingSign},
		{[]string{"4.32-", "1,200.50-"}, 0, accountingSign},
		{[]string{"mg/L", "0.5", "0.7"}, 0, extraHeader},
		{[]string{"x1", "(%)", "0.5", "NA", "0.7", "1"}, 0, extraHeader},
		{[]string{"<0.01", "0.5", "0.7"}, 0, strayText},
		{[]string{"0.5", "<0.01", "0.7"}, 1, strayText},
		{[]string{"0.5", "0x1p2", "0.7"}, 1, strayText},
		{[]string{"2024-01-05", "2024-01-06"}, 0, dateOrTime},
		{[]string{"2024-01-05T10:00:00Z"}, 0, dateOrTime},
		{[]string{"1/5/2024"}, 0, dateOrTime},
		{[]string{"05.01.2024 10:00"}, 0, dateOrTime},
		{[]string{"Jan 5, 2024"}, 0, dateOrTime},
		{[]string{"", "2024Q1", "2024Q2"}, 0, dateOrTime},
		{[]string{"S001", "S002", "S003"}, 0, identifiers},
		{[]string{"Site 1", "Site 2"}, 0, identifiers},
		{[]string{"north", "south", "north"}, 0, categories},
		{[]string{"none", "mild", "severe", "mild"}, 0, categories},
		{[]string{"TRUE", "FALSE", "TRUE"}, 0, categories},
	} {
		got, found := Examine(slices.All(test.values), false)
		if !found || got.Row != test.row || got.Value != test.values[test.row] || !strings.Contains(got.Remedy, test.remedy) {
			t.Errorf("%q: got %+v, want row %d and %q", test.values, got, test.row, test.remedy)
		}
	}
}

func TestFactorOfNumbers(t *testing.T) {
	if got, _ := Examine(slices.All([]string{"1", "2", "1"}), true); got.Remedy != numberedLevel {
		t.Errorf("got %+v", got)
	}
}

func TestOffenderBeyondTheSample(t *testing.T) {
	values := append(slices.Repeat([]string{"1.5"}, 5000), "n/a", "other")
	if got, _ := Examine(slices.All(values), false); got != (Finding{5000, "n/a", missingValue}) {
		t.Errorf("got %+v", got)
	}
}

func TestNoValues(t *testing.T) {
	if got, found := Examine(slices.All([]string{}), false); found {
		t.Errorf("got %+v", got)
	}
}
