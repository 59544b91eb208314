package plink

import (
	"context"
	"encoding/binary"
	"os"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

func replacing(pattern, with string) func(string) string {
	expression := regexp.MustCompile(pattern)
	return func(text string) string { return expression.ReplaceAllString(text, with) }
}

func inUTF16(order binary.AppendByteOrder, mark string) func(string) string {
	return func(text string) string {
		var encoded []byte
		for _, unit := range utf16.Encode([]rune(mark + text)) {
			encoded = order.AppendUint16(encoded, unit)
		}
		return string(encoded)
	}
}

var quoted = replacing(`\S+`, `"$0"`)

var waysToSave = map[string]func(string) string{
	"tabs":                 replacing(`[ \t]`, "\t"),
	"aligned":              replacing(`(?m)^|[ \t]`, "   "),
	"mixed white space":    replacing(`[ \t]`, " \t\t"),
	"no-break spaces":      replacing(`[ \t]`, "\u00a0"),
	"commas":               replacing(`[ \t]`, ","),
	"commas and spaces":    replacing(`[ \t]`, ", "),
	"semicolons":           replacing(`[ \t]`, ";"),
	"bars":                 replacing(`[ \t]`, " | "),
	"empty last columns":   replacing(`\n`, "\t\t\n"),
	"quotes":               quoted,
	"quotes and commas":    func(text string) string { return replacing(`[ \t]`, ",")(quoted(text)) },
	"CRLF":                 replacing(`\n`, "\r\n"),
	"CR":                   replacing(`\n`, "\r"),
	"no last line end":     replacing(`\n$`, ""),
	"blank lines":          replacing(`^|\n`, "\n \t\n,,,,,\n"),
	"Ctrl-Z":               replacing(`$`, "\x1a"),
	"joined files":         replacing(`(?m)^`, "\ufeff"),
	"byte order mark":      replacing(`^`, "\ufeff"),
	"UTF-16LE":             inUTF16(binary.LittleEndian, "\ufeff"),
	"UTF-16BE":             inUTF16(binary.BigEndian, "\ufeff"),
	"R's round numbers":    replacing(`(\d)00000\t`, "${1}e+05\t"),
	"no centimorgans":      replacing(`\t0\t`, "\t"),
	"empty centimorgans":   replacing(`\t0\t`, "\t\t"),
	"no phenotypes":        replacing(` (\S+) 0 0 1 -9`, "\t$1\t0\t0\t1\t"),
	"further phenotypes":   replacing(`-9\n`, "-9 NA 1.5\n"),
	"decimal commas in cM": replacing(`\t0\t`, "\t0,5\t"),
}

func TestTablesAreReadAlikeHoweverTheyWereSaved(t *testing.T) {
	s := draw(seeded(), 7, 5)
	for name, save := range waysToSave {
		t.Run(name, func(t *testing.T) {
			files := s.contents()
			files[".bim"], files[".fam"] = save(files[".bim"]), save(files[".fam"])
			s.mustBeRead(t, nil, files.write(t))
		})
	}
}

func TestNamesMayHoldWhatCouldBeASeparator(t *testing.T) {
	s := draw(seeded(), 3, 3)
	s.Names = []string{"rs1;rs2;rs3;rs4;rs5;rs6", "two words", "a,b|c"}
	s.IDs = []string{"O'Neil", "a,b,c,d,e,f", "NA"}
	s.mustBeRead(t, nil, s.contents().write(t))
}

func TestAnEmptyLastColumnDoesNotPassForABimWithoutCentimorgans(t *testing.T) {
	s := draw(seeded(), 3, 2)
	s.Alleles = [][2]string{{"A", ""}, {"C", ""}}
	s.mustBeRead(t, nil, s.contents().write(t))
}

func TestOtherEncodingsAreRefusedWithTheRemedy(t *testing.T) {
	for _, save := range []func(string) string{
		func(text string) string { return strings.ReplaceAll(text, "ü", "\xfc") },
		func(text string) string { return "\ufeff" + strings.ReplaceAll(text, "ü", "\xfc") },
		inUTF16(binary.LittleEndian, ""),
		inUTF16(binary.BigEndian, ""),
	} {
		files := draw(seeded(), 7, 5).contents()
		files[".fam"] = save(files[".fam"])
		_, err := read(t.Context(), nil, files.write(t))
		wantError(t, err, fault.ErrValue, "line 1 of", ".fam", "save the file as UTF-8")
	}
}

func TestATableOfZerosIsRefusedByOneLimitOrTheOther(t *testing.T) {
	for _, ending := range []string{".bim", ".fam"} {
		for size, limit := range map[int64]string{largestTable: "16.0 MiB", largestTable + 1: "limit for a .bim or a .fam is 2.0 GiB"} {
			files := draw(seeded(), 7, 5).contents()
			files[ending] = ""
			prefix := files.write(t)
			if err := os.Truncate(prefix+ending, size); err != nil {
				t.Fatal(err)
			}
			_, err := read(t.Context(), nil, prefix)
			wantError(t, err, fault.ErrValue, prefix+ending, limit)
		}
	}
}

func TestALineJustWithinTheLimitIsRead(t *testing.T) {
	s := draw(seeded(), 3, 2)
	s.Alleles[0][0] = strings.Repeat("A", longestLine-30)
	s.mustBeRead(t, nil, s.contents().write(t))
}

func TestACancelIsAnsweredAtTheNextLine(t *testing.T) {
	path := draw(seeded(), 3, 50).contents().write(t) + ".bim"
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	err := func() (err error) {
		defer fault.Recover(&err)
		for last = range records(parallel.New(ctx, 0), path, columns) {
			if last == 20 {
				cancel()
			}
		}
		return nil
	}()
	wantError(t, err, context.Canceled)
	if last != 20 {
		t.Errorf("read on to line %d", last)
	}
}
