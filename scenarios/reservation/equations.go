package reservation

import (
	"math"

	"github.com/onecopy-dev/onecopy/scenarios"
)

// A setting has the parameters of section 5.1.
type setting struct {
	algorithm       algorithm
	servers, copies int // N and p
	pcSize, npcSize int // n_pc and n_npc
	mobility        float64
	pcRate, npcRate float64
}

func settingOf(v scenarios.Values) setting {
	s := setting{
		algorithm: algorithm(v["algorithm"]), servers: v.Int("N"), copies: v.Int("p"),
		pcSize: v.Int("n_pc"), npcSize: v.Int("n_npc"), mobility: v.Float("m"), pcRate: v.Float("lambda_pc"),
	}
	s.npcRate = v.Float("xi") * s.pcRate * float64(s.pcSize) / float64(s.npcSize)
	return s
}

// predict returns the messages for so many transactions of each kind, by equations (1),
// (2), (3) and (5). F_RP is 0, and N_npc is p, as all items are at the same sites.
func (s setting) predict(pcs, npcs float64) float64 {
	n, p := float64(s.servers), float64(s.copies)
	pcOps, npcOps := pcs*float64(s.pcSize), npcs*float64(s.npcSize)
	c0 := 2*pcOps*(1-p/n) + 2*npcOps*p + 4*npcs*p
	switch s.algorithm {
	case reserving:
		return c0 + 2*npcOps*p
	case transferring:
		return c0 + 4*pcOps*s.mobility
	case siteEscrow:
		return c0 + 4*pcs*s.remoteSites()
	default:
		return 2 * (pcOps + npcOps + pcs + npcs) * (n - 1) / n
	}
}

// remoteSites is N_pc, or n_pc·m·θ, which the paper leaves open: the mean number of sites
// of a pc-transaction's operations, besides that of its commit. Walk back from the
// commit. A site that serves k cells, and has not been met, is met with the chance
// m·k/(N-1) at each step.
func (s setting) remoteSites() float64 {
	n, sum := float64(s.servers), 0.0
	for site := range s.copies {
		k := math.Ceil((n - float64(site)) / float64(s.copies))
		sum += (1 - k/n) * (1 - math.Pow(1-s.mobility*k/(n-1), float64(s.pcSize)))
	}
	return sum
}
