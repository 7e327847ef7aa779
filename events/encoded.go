package events

//go:generate go tool easyjson -no_std_marshalers encoded.go

// encoded keeps the generated codec's methods out of the exported API.
//
//easyjson:json
type encoded Event
