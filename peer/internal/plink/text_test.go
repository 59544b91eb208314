package plink

import (
	"encoding/binary"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"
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
	"byte order mark":      replacing(`^`, "\ufeff"),
	"Latin-1":              func(text string) string { return strings.ReplaceAll(text, "ü", "\xfc") },
	"UTF-16LE":             inUTF16(binary.LittleEndian, "\ufeff"),
	"UTF-16BE":             inUTF16(binary.BigEndian, "\ufeff"),
	"UTF-16LE, no mark":    inUTF16(binary.LittleEndian, ""),
	"UTF-16BE, no mark":    inUTF16(binary.BigEndian, ""),
	"R's round numbers":    replacing(`(\d)00000\t`, "${1}e+05\t"),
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
	s.IIDs = []string{"O'Neil", "a,b,c,d,e,f", "NA"}
	s.mustBeRead(t, nil, s.contents().write(t))
}
