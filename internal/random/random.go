// Package random derives an independent stream for every source of chance.
package random

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"

	pcg "golang.org/x/exp/rand" //nolint:staticcheck // results depend on this exact generator

	"github.com/busyhour/busyhour/internal/parallel"
)

// Stream returns the generator for one purpose and entity, such as the
// arrivals of one demand. The arguments are hashed into all 128 bits of its
// state, so streams that differ in any of them are unrelated.
func Stream(seed uint64, replication int, purpose, entity string) *rand.Rand {
	return new(generator).start(seed, replication, purpose, entity)
}

// Shelf keeps one goroutine's streams side by side, and apart from any other's.
type Shelf struct{ unused []generator }

// Stream is the function Stream, with the generator on the shelf.
func (s *Shelf) Stream(seed uint64, replication int, purpose, entity string) *rand.Rand {
	if len(s.unused) == 0 {
		s.unused = parallel.Apart[generator](16)
	}
	next := &s.unused[0]
	s.unused = s.unused[1:]
	return next.start(seed, replication, purpose, entity)
}

// generator keeps a Rand and its state on one cache line.
type generator struct {
	rand.Rand
	source pcg.PCGSource
}

func (g *generator) start(seed uint64, replication int, purpose, entity string) *rand.Rand {
	var buffer [128]byte
	key := binary.BigEndian.AppendUint64(buffer[:0], seed)
	key = binary.BigEndian.AppendUint64(key, uint64(replication))
	key = binary.BigEndian.AppendUint64(key, uint64(len(purpose)))
	digest := sha256.Sum256(append(append(key, purpose...), entity...))
	_ = g.source.UnmarshalBinary(digest[:16]) // fails only on fewer than 16 bytes
	g.Rand = *rand.New(&g.source)
	return &g.Rand
}

// Seed derives the seed of one part of a larger job, such as one traffic draw.
func Seed(seed uint64, purpose string, index int) uint64 {
	return Stream(seed, index, "seed", purpose).Uint64()
}
