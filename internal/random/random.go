// Package random derives an independent stream for every source of chance.
package random

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"

	pcg "golang.org/x/exp/rand" //nolint:staticcheck // results depend on this exact generator
)

// Stream returns the generator for one purpose and entity, such as the
// arrivals of one demand. The arguments are hashed into all 128 bits of its
// state, so streams that differ in any of them are unrelated.
func Stream(seed uint64, replication int, purpose, entity string) *rand.Rand {
	var buffer [128]byte
	key := binary.BigEndian.AppendUint64(buffer[:0], seed)
	key = binary.BigEndian.AppendUint64(key, uint64(replication))
	key = binary.BigEndian.AppendUint64(key, uint64(len(purpose)))
	digest := sha256.Sum256(append(append(key, purpose...), entity...))

	// One allocation keeps the generator and its state on one cache line.
	stream := new(struct {
		rand.Rand
		source pcg.PCGSource
	})
	_ = stream.source.UnmarshalBinary(digest[:16]) // fails only on fewer than 16 bytes
	stream.Rand = *rand.New(&stream.source)
	return &stream.Rand
}

// Seed derives the seed of one part of a larger job, such as one traffic draw.
func Seed(seed uint64, purpose string, index int) uint64 {
	return Stream(seed, index, "seed", purpose).Uint64()
}
