package machine

// A Sifter is a Worker that can fingerprint its successors as it makes them, and so need
// not even copy those that a Sieve holds back.
type Sifter interface {
	Worker
	// Sifting returns nil if it cannot, or else the Worker to use in its place. That adds to
	// a Batch only what passes the sieve, with Prints and Ordinals.
	Sifting(*Sieve) Worker
}

// A Sieve remembers some of the fingerprints that one worker has lately passed on, in little
// enough memory to stay in its core's cache. States that are close in a level share most of
// their successors, so this spares most visits to the table in main memory.
type Sieve [1 << 15]uint64

// Pass returns 1 if a fingerprint, which is not 0, may be new, and otherwise 0. It is a
// number so that callers can do without a branch, which nothing could predict.
func (s *Sieve) Pass(fingerprint uint64) int {
	slot := &s[fingerprint%uint64(len(s))]
	differs := *slot ^ fingerprint
	*slot = fingerprint
	return NonZero(differs)
}

// NonZero returns 1 or 0, without a branch.
func NonZero(x uint64) int { return int((x | -x) >> 63) }
