package network

import (
	"cmp"
	"slices"

	"github.com/onecopy-dev/onecopy/internal/machine"
)

// canonical appends the same state for all renamings of a state, and no other:
// the least among those in which each group stands in order of its members' roles.
// It goes by content, never by number, and so is the same in every run.
func (r *renamer) canonical(dst, state []byte) ([]byte, error) {
	copy(r.state.bytes, state)
	if err := r.sumRoles(); err != nil {
		return dst, err
	}
	swaps := r.symmetry.swaps
	for sorted := false; !sorted; {
		sorted = true
		for g := range swaps {
			if at := swaps[g].at; r.roles[at] > r.roles[at+1] {
				r.roles[at], r.roles[at+1], sorted = r.roles[at+1], r.roles[at], false
				r.swap(g)
				r.state, r.other = r.other, r.state
			}
		}
	}
	// Members with equal roles are nearly always alike in every way.
	alike := true
	r.ties = r.ties[:0]
	for g := range swaps {
		if at := swaps[g].at; r.roles[at] == r.roles[at+1] {
			r.swap(g)
			r.ties, alike = append(r.ties, g), alike && slices.Equal(r.state.words, r.other.words)
		}
	}
	if alike {
		return append(dst, r.state.bytes...), nil
	}
	r.gather(r.ties)
	copy(r.state.bytes, r.orbit.State(0))
	for i := 1; i < r.orbit.Len(); i++ {
		if copy(r.other.bytes, r.orbit.State(i)); r.compare(&r.other, &r.state) < 0 {
			r.state, r.other = r.other, r.state
		}
	}
	return append(dst, r.state.bytes...), nil
}

// partAt says what the i-th word of a state is, up to its past.
func (r *renamer) partAt(i int) part { return part(bit(i >= len(r.Nodes)) + bit(i >= 2*len(r.Nodes))) }

// sumRoles sets r.roles to what each member is to all of r.state. Every word
// of the state and of its renamings then has a place.
func (r *renamer) sumRoles() error {
	clear(r.roles)
	for i, id := range r.state.words[:2*len(r.Nodes)+1] {
		at, err := r.placeOf(r.partAt(i), id)
		if err != nil {
			return err
		}
		for member, role := range at.roles {
			r.roles[member] += role
		}
	}
	return nil
}

// swap sets r.other to the image of r.state.
func (r *renamer) swap(g int) {
	s, from, to := &r.symmetry.swaps[g], &r.state, &r.other
	for node := range from.locals {
		to.locals[s.node(node)] = r.places[localPart][from.locals[node]].images[g]
		to.inboxes[s.node(node)] = r.places[inboxPart][from.inboxes[node]].images[g]
	}
	*to.past, *to.faults = r.places[pastPart][*from.past].images[g], *from.faults
	to.faults.split = s.splits[from.faults.split]
}

func (r *renamer) compare(a, b *state) int {
	for i := range 2*len(r.Nodes) + 1 {
		if x, y, places := a.words[i], b.words[i], r.places[r.partAt(i)]; x != y {
			return cmp.Or(cmp.Compare(places[x].hash, places[y].hash), cmp.Compare(x, y))
		}
	}
	return cmp.Compare(a.faults.split, b.faults.split)
}

// gather sets r.orbit to r.state, and then all that some swaps make of it.
func (r *renamer) gather(swaps []int) {
	clear(r.known)
	r.orbit.Reset()
	r.orbit.Add(r.state.bytes)
	r.known[string(r.state.bytes)] = true
	for i := 0; i < r.orbit.Len(); i++ {
		copy(r.state.bytes, r.orbit.State(i))
		for _, g := range swaps {
			if r.swap(g); !r.known[string(r.other.bytes)] {
				r.known[string(r.other.bytes)] = true
				r.orbit.Add(r.other.bytes)
			}
		}
	}
}

// shuffles is how many renamings of a state are judged, where there are too many to judge all.
const shuffles = 4

// eachRenaming calls visit with the worker at renamings of its current state, and puts it back.
func (r *renamer) eachRenaming(visit func() error) error {
	copy(r.state.words, r.now.words)
	if err := r.sumRoles(); err != nil {
		return err
	}
	if r.symmetry.few || r.opts.Thorough {
		r.ties = r.ties[:0]
		for g := range r.symmetry.swaps {
			r.ties = append(r.ties, g)
		}
		r.gather(r.ties)
	} else {
		r.shuffle()
	}
	defer r.load(r.orbit.State(0))
	for i := 1; i < r.orbit.Len(); i++ {
		r.load(r.orbit.State(i))
		if err := visit(); err != nil {
			return err
		}
	}
	return nil
}

// shuffle sets r.orbit to r.state, and then a few renamings that its content picks.
func (r *renamer) shuffle() {
	r.orbit.Reset()
	r.orbit.Add(r.state.bytes)
	seed := r.roles[0]
	for range shuffles {
		// Each member in turn sinks to a random place among those before it in its group.
		swaps, first := r.symmetry.swaps, 0
		for last := range swaps {
			if last > 0 && swaps[last].at != swaps[last-1].at+1 {
				first = last
			}
			seed = machine.Mix(seed, uint64(last))
			for g := last; g > last-int(seed%uint64(last-first+2)); g-- {
				r.swap(g)
				r.state, r.other = r.other, r.state
			}
		}
		r.orbit.Add(r.state.bytes)
	}
}
