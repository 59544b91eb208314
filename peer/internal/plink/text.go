package plink

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"os"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/memory"
	"peerreg/peer/internal/parallel"
)

const (
	// columns is how many a .fam or a .bim has.
	columns = 6
	// longestLine leaves room for the alleles of long insertions.
	longestLine = 1 << 24
	// heldPerByte is the memory that the names from a file take, for each byte of it, at most.
	heldPerByte = 12
	// separators are those that a spreadsheet may have put in place of white space.
	separators = ";,|"
)

// records yields the number and the fields of each line that is not blank. All have as many fields
// as the first, which are at least six.
func records(pool *parallel.Pool, path string) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		file, info := open(path)
		defer closeRead(file)
		lines := bufio.NewScanner(withoutUTF16(file))
		lines.Buffer(nil, longestLine)
		lines.Split(splitLines)
		width := 0
		for number := 1; lines.Scan(); number++ {
			pool.Check()
			fields := split(decode(path, lines.Bytes()))
			switch {
			case len(fields) == 0:
				continue
			case len(fields) < columns:
				refuse("line %d of %s has only %d of the %d columns", number, path, len(fields), columns)
			case width == 0:
				width = len(fields)
				fault.Must(memory.Check(heldPerByte*float64(info.Size()), "the names in "+path))
			case len(fields) != width:
				refuse("line %d of %s has %d columns, but the first has %d", number, path, len(fields), width)
			}
			if !yield(number, fields) {
				return
			}
		}
		if errors.Is(lines.Err(), bufio.ErrTooLong) {
			refuse("%s has a line of over %s, so it is no table of PLINK's", path, memory.Size(longestLine))
		}
		mustHaveRead(path, lines.Err())
		if width == 0 {
			refuse("%s is empty", path)
		}
	}
}

// withoutUTF16 turns that encoding into UTF-8. With no byte order mark, it shows by the zero in its first character.
func withoutUTF16(file *os.File) io.Reader {
	start := startOf(file)
	if bytes.HasPrefix(start, []byte(bedStart)) {
		refuse("%s holds genotypes, as a .bed does, and not text", file.Name())
	}
	refuseOtherContent(file.Name(), start)
	switch {
	case len(start) < 2:
	case string(start[:2]) == "\xff\xfe" || start[1] == 0:
		return utf.UTF16(utf.LittleEndian, utf.UseBOM).NewDecoder().Reader(file)
	case string(start[:2]) == "\xfe\xff" || start[0] == 0:
		return utf.UTF16(utf.BigEndian, utf.UseBOM).NewDecoder().Reader(file)
	}
	return file
}

// splitLines ends a line at LF, CRLF or CR.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	if end >= 0 && end+1 < len(data) && data[end] == '\r' && data[end+1] != '\n' {
		return end + 1, data[:end], nil
	}
	return bufio.ScanLines(data, atEOF)
}

// decode reads what is not UTF-8 as Windows-1252, of which Latin-1's letters are a part.
func decode(path string, line []byte) string {
	if bytes.IndexByte(line, 0) >= 0 {
		refuse("%s is not text in UTF-8, UTF-16 or Latin-1", path)
	}
	if !utf8.Valid(line) {
		line, _ = charmap.Windows1252.NewDecoder().Bytes(line) // every byte has a character
	}
	// Files that were joined have a byte order mark in the middle, and DOS ends one with Ctrl-Z.
	return strings.Trim(string(line), "\ufeff\x1a")
}

// split returns a line's fields, or none for a blank one. White space parts them, as for PLINK,
// unless tabs or a spreadsheet's separator do so better: then a name may have a space in it.
func split(line string) []string {
	line = strings.TrimRightFunc(line, isSeparator)
	if byTabs := splitAt(strings.TrimSpace(line), '\t'); len(byTabs) == columns && !slices.Contains(byTabs, "") {
		return byTabs
	}
	bySpace := splitAtSpace(line)
	if len(bySpace) >= columns && strings.TrimRight(bySpace[0], separators) == bySpace[0] && strings.Trim(bySpace[1], separators) != "" {
		return bySpace
	}
	for _, separator := range separators {
		if fields := splitAt(line, separator); len(fields) >= columns {
			return fields
		}
	}
	return bySpace
}

func isSeparator(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(separators, r) }

func splitAtSpace(line string) []string {
	fields := strings.Fields(line)
	if strings.Contains(line, `"`) {
		return splitAt(strings.Join(fields, " "), ' ')
	}
	return fields
}

// splitAt removes the quotes that R's write.table and spreadsheets put round text.
func splitAt(line string, separator rune) (fields []string) {
	if strings.Contains(line, `"`) {
		reader := csv.NewReader(strings.NewReader(line))
		reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, true
		fields, _ = reader.Read() // with lazy quotes, any line is a record
	} else {
		fields = strings.Split(line, string(separator))
	}
	for i, field := range fields {
		fields[i] = strings.TrimSpace(field)
	}
	return fields
}
