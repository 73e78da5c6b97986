// Package spool bounds the memory that upstreams' results take on their way to callers.
//
// A large result goes to a temporary file as it arrives, so neither its upstream nor the
// results behind it ever wait. It is read back once it has its share of the budget.
package spool

import (
	"bytes"
	"io"
	"os"
	"slices"
)

const (
	// Small is the size in bytes up to which a result stays in memory, and needs no share.
	Small = 512 << 10
	// endSize is how much Ends returns of each end.
	endSize = 4 << 10
)

// Buffer collects one message. It must be read or closed.
type Buffer struct {
	limit, size int
	// The message is the first onDisk bytes of file, and then recent.
	file   *os.File
	onDisk int64
	recent []byte
	// noDisk is set once the file has failed. The rest then stays in memory, rather than lose
	// the result.
	noDisk     bool
	head, tail []byte
}

// New returns a Buffer that keeps only the ends of a message above limit bytes.
func New(limit int) *Buffer { return &Buffer{limit: limit} }

// Write never fails.
func (b *Buffer) Write(p []byte) (int, error) {
	b.size += len(p)
	if !b.Large() {
		b.recent = append(b.recent, p...)
		return len(p), nil
	}
	if b.head == nil {
		all := slices.Concat(b.recent, p)
		b.head, b.tail = bytes.Clone(all[:min(len(all), endSize)]), bytes.Clone(last(all))
		b.recent = nil
		b.store(all)
		return len(p), nil
	}
	b.tail = append(b.tail[:copy(b.tail, last(b.tail))], last(p)...)
	b.store(p)
	return len(p), nil
}

func last(p []byte) []byte { return p[max(len(p)-endSize, 0):] }

func (b *Buffer) store(p []byte) {
	if b.Oversized() {
		b.Close()
		return
	}
	if !b.noDisk {
		n, err := b.writeFile(p)
		p, b.onDisk, b.noDisk = p[n:], b.onDisk+int64(n), err != nil
	}
	b.recent = append(b.recent, p...)
}

func (b *Buffer) writeFile(p []byte) (n int, err error) {
	if b.file == nil {
		if b.file, err = os.CreateTemp("", "overslash-result-"); err != nil {
			return 0, err
		}
		_ = os.Remove(b.file.Name()) // so that no crash leaves it behind. Windows refuses, until Close
	}
	return b.file.Write(p)
}

// Large reports whether the message needs a share of the budget, or is oversized.
func (b *Buffer) Large() bool { return b.size > min(Small, b.limit) }

// Oversized reports whether the message is above the limit.
func (b *Buffer) Oversized() bool { return b.size > b.limit }

// Ends returns the start and the end of a large message.
func (b *Buffer) Ends() (head, tail []byte) { return b.head, b.tail }

// Bytes returns the message at once, outside the budget, and closes b.
func (b *Buffer) Bytes() ([]byte, error) {
	defer b.Close()
	if b.onDisk == 0 {
		return b.recent, nil
	}
	message := make([]byte, b.onDisk, b.size)
	if _, err := io.ReadFull(io.NewSectionReader(b.file, 0, b.onDisk), message); err != nil {
		return nil, err
	}
	return append(message, b.recent...), nil
}

// Close discards the message.
func (b *Buffer) Close() {
	if b.file != nil {
		_ = b.file.Close() // nothing in it is wanted
		_ = os.Remove(b.file.Name())
	}
	b.file, b.onDisk, b.recent = nil, 0, nil
}
