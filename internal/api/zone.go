package api

import (
	"os"
	"strings"
	"time"
)

// zoneID names a zone as a browser's Intl and the parameter "zone" both take it.
// Go calls the machine's own zone "Local", which means another thing to a client.
func zoneID(zone *time.Location, now time.Time) string {
	if name := zone.String(); name != "Local" {
		return name
	}
	if _, set := os.LookupEnv("TZ"); !set {
		target, _ := os.Readlink("/etc/localtime") // a copied file has no name
		if _, name, ok := strings.Cut(target, "zoneinfo/"); ok {
			return name
		}
	}
	if name, _ := now.In(zone).Zone(); name == "UTC" {
		return name
	}
	return now.In(zone).Format("-07:00")
}
