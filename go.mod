module peerreg

go 1.26.0

require (
	github.com/apache/arrow/go/v15 v15.0.2 // indirect
	golang.org/x/sys v0.51.0 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
)
