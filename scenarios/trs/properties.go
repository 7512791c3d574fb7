package trs

import (
	"github.com/onecopy-dev/onecopy/model"
	"github.com/onecopy-dev/onecopy/scenarios"
)

// trueResults says that what a mobile tells its user of an R/W transaction is
// what the stations decide, whenever they do.
func trueResults(cells model.Cells) model.Property[model.View] {
	return model.Always("true-results", func(v model.View) bool {
		for _, addr := range cells.Stations {
			for from, decided := range v.Node(addr).(*station).decided {
				for timestamp, told := range v.Node(from).(*mobile).told {
					if commits, ok := decided[timestamp]; ok && commits != told {
						return false
					}
				}
			}
		}
		return true
	})
}

// witnesses asks for each witness wherever the bounds leave room for it.
func witnesses(v scenarios.Values, f model.Faults, updates, publics int) []model.Property[model.View] {
	periods, mobiles, queries, objects := v.Int("periods"), v.Int("mobiles"), v.Int("queries"), v.Int("objects")
	moves := f.Handoffs > 0
	writes := periods > 1 && updates+publics > 0
	neighbours := mobiles > 1 && queries > 1 && (moves || min(mobiles, queries) > v.Int("stations"))
	var all []model.Property[model.View]
	for _, w := range []struct {
		mark     string
		possible bool
	}{
		{cacheHit, writes || periods > 1 && queries > mobiles},
		{cacheMiss, true},
		{individualAnswer, v["replies"] == "always" || v.Int("cache") < objects || neighbours && objects > 1},
		{staleCopyPurged, writes},
		{cachePurged, periods > 2 && f.Losses+f.Handoffs+f.Disconnects > 0},
		{olderIgnored, moves},
		{inGap, moves && periods > 2},
		{commitAfterHandoff, moves},
		{resultRealized, periods > 1 && updates > 0},
	} {
		// A mutant may have lost the very rule that a witness shows.
		if w.possible && v["mutant"] == "none" {
			all = append(all, model.Happens(w.mark))
		}
	}
	return all
}
