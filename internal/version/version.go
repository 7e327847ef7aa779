// Package version names the release that is running.
package version

import "runtime/debug"

// release is set by the linker.
var release string

// String returns the release, or the module's version after "go install".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "dev"
}
