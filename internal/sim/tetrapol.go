package sim

import (
	"slices"

	"github.com/cchmon/cchmon/internal/sim/scene"
	"github.com/cchmon/cchmon/internal/wire/tsdu"
)

// channels are the MOCHs and ECHs that a TETRAPOL cell lists.
type channels []scene.Channel

func (all *channels) open(ch scene.Channel) { *all = append(*all, ch) }

func (all *channels) close(ch scene.Channel) {
	*all = slices.DeleteFunc(*all, func(other scene.Channel) bool { return other == ch })
}

// priority tells the sorts of MOCH apart, on the air and in STCP alike.
func priority(ch scene.Channel) int {
	const routine = 2
	switch ch.Type {
	case scene.TypeBroadcast:
		return tsdu.PriorityBroadcast
	case scene.TypeCrisis:
		return tsdu.PriorityCrisis
	}
	return routine
}

func talkgroups(c *scene.Cell) []*scene.Group {
	return slices.DeleteFunc(slices.Clone(c.Groups), func(g *scene.Group) bool { return g.MOCH })
}
