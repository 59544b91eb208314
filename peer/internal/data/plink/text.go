package plink

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
	"strings"
	"unicode"

	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

const (
	// columns is how many a .fam or a .bim has as PLINK writes it.
	columns = 6
	// longestLine leaves room for the alleles of long insertions, and for a million traits in a .fam.
	longestLine = 16 << 20
	// largestTable is about 70 million markers. An Arrow array holds no more text than this.
	largestTable = 2 << 30
	// heldPerByte is the memory that the names from a file take, for each byte of it, at most.
	heldPerByte = 12
	// separators are those that a spreadsheet may have put in place of white space.
	separators = ";,|"
)

// records yields the number and the fields of each line that is not blank. All have as many fields
// as the first, which are at least fewest.
func records(pool *parallel.Pool, path string, fewest int) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		file, info := open(path)
		defer closeRead(file)
		if info.Size() > largestTable {
			fault.Refuse("%s has %s, but the limit for a .bim or a .fam is %s; split the study by chromosome, or drop markers",
				path, memory.Size(float64(info.Size())), memory.Size(largestTable))
		}
		start := startOf(file)
		if bytes.HasPrefix(start, []byte(bedStart)) {
			fault.Refuse("%s holds genotypes, as a .bed does, and not text", path)
		}
		refuseOtherContent(path, start)

		width := 0
		for number, line := range lines(path, transform.NewReader(file, utf.BOMOverride(utf.UTF8.NewDecoder()))) {
			pool.Check()
			if strings.ContainsRune(line, 0) || strings.ContainsRune(line, unicode.ReplacementChar) {
				fault.Refuse("line %d of %s is not text in UTF-8, or in UTF-16 with a byte order mark; save the file as UTF-8", number, path)
			}
			fields := split(line, fewest)
			switch {
			case len(fields) == 0:
				continue
			case len(fields) < fewest:
				fault.Refuse("line %d of %s has only %d of the %d columns: %.60q", number, path, len(fields), columns, line)
			case width == 0:
				width = len(fields)
				memory.Require(heldPerByte*float64(info.Size()), "the names in "+path)
			case len(fields) != width:
				fault.Refuse("line %d of %s has %d columns, but the first has %d", number, path, len(fields), width)
			}
			if !yield(number, fields) {
				return
			}
		}
		if width == 0 {
			fault.Refuse("%s is empty", path)
		}
	}
}

// lines yields each line and its number. A line ends at LF, CRLF or CR.
// A bufio.Scanner would search a long line again after each of the decoder's short reads.
func lines(path string, text io.Reader) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		reader := bufio.NewReaderSize(text, longestLine)
		for number := 0; ; {
			untilLF, tooLong, err := reader.ReadLine()
			if errors.Is(err, io.EOF) {
				return
			}
			mustHaveRead(path, err)
			if tooLong {
				fault.Refuse("line %d of %s has no line feed within %s, which is the limit for a line", number+1, path, memory.Size(longestLine))
			}
			for line := range strings.SplitSeq(string(untilLF), "\r") {
				number++
				if !yield(number, line) {
					return
				}
			}
		}
	}
}

// split returns a line's fields, or none for a blank one. White space parts them, as for PLINK,
// unless tabs or a spreadsheet's separator do so better: then a name may have a space in it.
func split(line string, fewest int) []string {
	line = strings.TrimLeftFunc(line, isBlank)
	filled := strings.TrimRightFunc(line, func(r rune) bool { return isBlank(r) || strings.ContainsRune(separators, r) })
	if filled != "" && strings.Count(line, "\t") == columns-1 {
		return unquoted(strings.Split(line, "\t")) // any but the first may be empty
	}
	bySpace := strings.Fields(filled)
	// In "a, b" and in "a | b", the spaces only pad a separator.
	if len(bySpace) >= fewest && !endsInSeparator(bySpace[0]) && !endsInSeparator(bySpace[1]) {
		return unquoted(bySpace)
	}
	for _, separator := range separators {
		if fields := strings.Split(filled, string(separator)); len(fields) >= fewest {
			return unquoted(fields)
		}
	}
	return unquoted(bySpace)
}

// isBlank also holds for the byte order mark in the middle of files that were joined, and for the Ctrl-Z that ends one under DOS.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\x1a' }

func endsInSeparator(field string) bool { return strings.TrimRight(field, separators) != field }

// unquoted removes, in place, the quotes that R's write.table and spreadsheets put round text.
func unquoted(fields []string) []string {
	for i, field := range fields {
		fields[i] = strings.Trim(strings.TrimFunc(field, isBlank), `"`)
	}
	return fields
}
