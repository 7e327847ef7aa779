package collector

import (
	"github.com/cchmon/cchmon/collector/internal/air"
	"github.com/cchmon/cchmon/collector/internal/pei"
	"github.com/cchmon/cchmon/collector/internal/protocol"
	"github.com/cchmon/cchmon/collector/internal/stcp"
	"github.com/cchmon/cchmon/collector/internal/tnp1"
)

// protocols lists what the collector speaks.
func protocols() []protocol.Protocol {
	return []protocol.Protocol{
		stcp.Protocol(),
		air.Protocol(),
		pei.Protocol(),
		tnp1.Protocol(),
	}
}
