// Command cchmon runs everything on one machine, and holds the operator's tools.
package main

import (
	"github.com/cchmon/cchmon/internal/cli"
	"github.com/cchmon/cchmon/internal/daemon"
)

func main() { daemon.Main(cli.New()) }
