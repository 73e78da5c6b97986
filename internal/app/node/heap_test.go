package node

import (
	"slices"
	"testing"
)

func TestMemoryIsFreedOnceAfterEachBurst(t *testing.T) {
	const idle, busy = quietBytes / 8, worthFreeing
	for name, c := range map[string]struct {
		eachSecond []uint64
		freedAt    []int
	}{
		"never while busy":       {[]uint64{busy, busy, quietBytes, busy}, nil},
		"once after a burst":     {[]uint64{busy, busy, idle, idle, idle}, []int{2}},
		"again after the next":   {[]uint64{busy, idle, busy, idle}, []int{1, 3}},
		"not after a small one":  {[]uint64{busy, idle, busy / 2, idle}, []int{1}},
		"once small ones add up": {[]uint64{busy / 2, idle, busy / 2, idle}, []int{3}},
	} {
		var (
			l         idleDetector
			allocated uint64
			freedAt   []int
		)
		for second, more := range c.eachSecond {
			if allocated += more; l.shouldFree(allocated) {
				freedAt = append(freedAt, second)
			}
		}
		if !slices.Equal(freedAt, c.freedAt) {
			t.Errorf("%s: freed at %v, want %v", name, freedAt, c.freedAt)
		}
	}
}
