// Package modelfile is the container of a saved model: a checked header, a record of named
// sections, and a checksum. docs/model-format.md describes the bytes.
package modelfile

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"reflect"
	"strings"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Version is the format that this release writes, and the newest that it reads. The formats share one layout;
// the number keeps a reader from a model that it would misread.
const Version = 4

// The header is the magic, the version, the file's size, and a checksum of those three.
const (
	// Like PNG's, the magic does not survive a transfer as text.
	magic        = "\x89PEER\r\n\x1a"
	versionAt    = len(magic)
	sizeAt       = versionAt + 4
	checksumSize = 4
	headerSize   = sizeAt + 8 + checksumSize
)

var le = binary.LittleEndian

// Encode writes a struct as a whole file. It aborts with an ErrMemory.
func Encode(record any) []byte {
	measure := writer{at: headerSize}
	measure.value(reflect.ValueOf(record))
	size := measure.at + checksumSize
	memory.Require(float64(size), "the saved model")
	w := writer{out: make([]byte, size), at: headerSize}
	w.value(reflect.ValueOf(record))
	copy(w.out, magic)
	le.PutUint32(w.out[versionAt:], Version)
	le.PutUint64(w.out[sizeAt:], uint64(size))
	seal(w.out[:headerSize])
	seal(w.out[headerSize:])
	return w.out
}

// Decode fills the struct at record from a whole file, to which it keeps no reference.
// A field with no section is left alone. It aborts with an ErrModel or an ErrMemory.
func Decode(file []byte, record any) {
	checkHeader(file, int64(len(file)))
	if !sealed(file[headerSize:]) {
		Damaged("its checksum does not match")
	}
	reader{rest: file[headerSize : len(file)-checksumSize], section: "model"}.whole(reflect.ValueOf(record).Elem())
}

// Damaged aborts with the ErrModel of a file that no release wrote.
func Damaged(format string, args ...any) { refuse("the saved model is damaged: "+format, args...) }

func refuse(format string, args ...any) { fault.Abort(fault.New(fault.ErrModel, format, args...)) }

// checkHeader judges a file by its first bytes and its size.
func checkHeader(start []byte, size int64) {
	switch {
	case len(start) == 0:
		refuse("not a saved peerreg model: it is empty")
	case !strings.HasPrefix(magic, string(start[:min(len(start), len(magic))])):
		refuse("not a saved peerreg model: it does not start with the format's signature")
	case len(start) < headerSize:
		Damaged("it is truncated within its header")
	case !sealed(start[:headerSize]):
		Damaged("its header's checksum does not match")
	}
	switch version, declared := le.Uint32(start[versionAt:]), le.Uint64(start[sizeAt:]); {
	case version > Version:
		refuse("the model was saved in format %d by a newer release, and this one reads up to format %d: upgrade peerreg", version, Version)
	case version == 0 || declared < uint64(headerSize+checksumSize) || declared > math.MaxInt:
		Damaged("its header is not valid")
	case size < int64(declared):
		Damaged("it is truncated to %d of its %d bytes", size, declared)
	case size > int64(declared):
		Damaged("it has %d bytes where its header says %d", size, declared)
	}
}

// seal ends a block with the checksum of the rest of it.
func seal(block []byte) {
	end := len(block) - checksumSize
	le.PutUint32(block[end:], crc32.ChecksumIEEE(block[:end]))
}

func sealed(block []byte) bool {
	end := len(block) - checksumSize
	return le.Uint32(block[end:]) == crc32.ChecksumIEEE(block[:end])
}
