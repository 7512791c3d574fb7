package deplist

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/onecopy-dev/onecopy/internal/seeded"
)

type update struct{ reads, writes []string }

// orders gives, for each update up to the last, the least w by which it w-precedes the
// last, straight from definitions 1 and 2.
func orders(history []update) map[int]int {
	last := len(history) - 1
	order := map[int]int{last: 0}
	for j := last; j >= 0; j-- {
		if _, reached := order[j]; !reached {
			continue
		}
		for i := range j {
			a, b := history[i], history[j]
			conflict := slices.ContainsFunc(a.writes, func(x string) bool { return slices.Contains(b.reads, x) || slices.Contains(b.writes, x) }) ||
				slices.ContainsFunc(a.reads, func(x string) bool { return slices.Contains(b.writes, x) })
			if known, reached := order[i]; conflict && (!reached || order[j]+1 < known) {
				order[i] = order[j] + 1
			}
		}
	}
	return order
}

func TestListsAgreeWithTheWholeGraph(t *testing.T) {
	items := rapid.SampledFrom([]string{"a", "b", "c", "d", "e", "f"})
	seeded.Check(t, 500, func(t *rapid.T) {
		g := graph{
			window: rapid.IntRange(0, 3).Draw(t, "window"), keepBeyond: true,
			latest: map[string]ancestry{}, writers: map[string]ancestry{}, readers: map[string]ancestry{},
		}
		var history []update
		for ts := 1; ts <= 10; ts++ {
			u := update{rapid.SliceOfN(items, 0, 2).Draw(t, "reads"), rapid.SliceOfN(items, 1, 2).Draw(t, "writes")}
			history = append(history, u)
			g.add(ts, u.reads, u.writes)
			got, want := g.list(u.writes[0]), stamps{}
			for i, order := range orders(history) {
				for _, item := range history[i].writes {
					if order <= g.window {
						want[item] = max(want[item], i+1)
					}
					if max(got.Items[item], got.Beyond) < i+1 {
						t.Fatalf("%+v does not cover the write of %s at %d", got, item, i+1)
					}
				}
			}
			if diff := cmp.Diff(want, got.Items); diff != "" {
				t.Fatal(diff)
			}
		}
	})
}
