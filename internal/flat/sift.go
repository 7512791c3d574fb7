package flat

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"unsafe"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// A sifter fingerprints plain states where they lie, and delivers those that pass a sieve.
type sifter struct {
	sieve  *machine.Sieve
	size   int
	lanes  []lane
	prints []uint64
	passed []passed
}

// A lane is sixteen bytes of a state: which of their bits count, and a random key for them.
type lane struct{ masks, keys [2]uint64 }

type passed struct{ row, ordinal int32 }

func newSifter(sieve *machine.Sieve, size int, masks []uint64) sifter {
	s, random := sifter{sieve: sieve, size: size, lanes: make([]lane, (len(masks)+1)/2)}, rand.NewPCG(1, 2)
	for i := range 2 * len(s.lanes) {
		if s.lanes[i/2].keys[i%2] = random.Uint64(); i < len(masks) {
			s.lanes[i/2].masks[i%2] = masks[i]
		}
	}
	return s
}

// fingerprint sets prints to those of the states, and reports whether any differs from the first.
// It hashes as XXH3 does its short inputs: a sum of folded products, each with keys of its
// own. Here that skips padding, and needs neither a copy nor a call. No result is 0.
func (s *sifter) fingerprint(states column) bool {
	if cap(s.prints) < states.rows {
		s.prints, s.passed = make([]uint64, 2*states.rows+16), make([]passed, 2*states.rows+16)
	}
	s.prints = s.prints[:states.rows]
	prints, lanes, differs := s.prints, s.lanes, uint64(0)
	for i := range prints {
		state, sum := states.at(i), uint64(0)
		for j := range lanes {
			l := &lanes[j]
			hi, lo := bits.Mul64(wordAt(state, 2*j)&l.masks[0]^l.keys[0], wordAt(state, 2*j+1)&l.masks[1]^l.keys[1])
			sum += hi ^ lo
		}
		sum = (sum ^ sum>>37) * 0x165667919e3779f9
		prints[i] = max(sum^sum>>32, 1)
		differs |= prints[i] ^ prints[0]
	}
	return differs != 0
}

// sift takes a parent in the first row and its successors in the others, once they have prints.
func (s *sifter) sift(out *machine.Batch, states column) {
	prints, passes, sieve := s.prints, s.passed, s.sieve
	parent, n, ordinal := prints[0], 0, 0
	sieve.Pass(parent) // it is in the table, so to pass it again would only waste time
	for row := 1; row < len(prints); row++ {
		passes[n] = passed{int32(row), int32(ordinal)}
		n += sieve.Pass(prints[row])
		ordinal += machine.NonZero(prints[row] ^ parent)
	}
	for _, p := range passes[:n] {
		s.add(out, states.at(int(p.row)), prints[p.row], p.ordinal)
	}
	out.Transitions += int64(states.rows - 1)
}

// add leaves padding as it is, since nothing looks at it again.
func (s *sifter) add(out *machine.Batch, state unsafe.Pointer, fingerprint uint64, ordinal int32) {
	start := len(out.Data)
	if room := 16 * len(s.lanes); cap(out.Data)-start < room {
		out.Data = slices.Grow(out.Data, room)
	}
	to := unsafe.Add(unsafe.Pointer(unsafe.SliceData(out.Data)), start)
	for j := range s.lanes {
		*(*[16]byte)(unsafe.Add(to, 16*j)) = *(*[16]byte)(unsafe.Add(state, 16*j))
	}
	out.Data = out.Data[:start+s.size]
	out.Ends, out.Prints, out.Ordinals = append(out.Ends, start+s.size), append(out.Prints, fingerprint), append(out.Ordinals, ordinal)
}
