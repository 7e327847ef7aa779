package main

import (
	"strings"
	"unicode"
)

// licence is known by a phrase of its text.
type licence struct{ name, phrase string }

// allowed ask no more of a distributor than a notice, or the unchanged source of
// the module itself. Any other needs a person's decision.
var allowed = []licence{
	{"Apache-2.0", "apache license version 2 0"},
	{"BSD", "redistribution and use in source and binary forms"},
	{"CC0-1.0", "cc0 1 0 universal"},
	{"ISC", "distribute this software for any purpose with or without fee"},
	{"MIT", "permission is hereby granted free of charge"},
	{"MPL-2.0", "mozilla public license version 2 0"},
	{"Unlicense", "free and unencumbered software released into the public domain"},
}

// refused stop the build even beside an allowed one.
var refused = []licence{
	{"the AGPL", "gnu affero general public license"},
	{"the LGPL", "gnu lesser general public license"},
	{"the GPL", "gnu general public license"},
}

// mplMention is how clause 1.12 of the MPL names the GNU licences, without being under them.
const mplMention = "means either the gnu general public license version 2 0 the gnu lesser general public license " +
	"version 2 1 the gnu affero general public license version 3 0"

// licencesIn names those of the list whose phrases a text holds, however it is laid out.
func licencesIn(text string, list []licence) (names []string) {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	text = strings.ReplaceAll(strings.Join(words, " "), mplMention, "")
	for _, l := range list {
		if strings.Contains(text, l.phrase) {
			names = append(names, l.name)
		}
	}
	return names
}
