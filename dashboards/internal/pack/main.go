// Command pack zips a folder, keeping its files' modes: pack FOLDER ZIP. It spares
// "make plugin" the need for a zip program.
package main

import (
	"archive/zip"
	"errors"
	"fmt"
	"os"
)

func main() {
	if err := pack(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "pack:", err)
		os.Exit(1)
	}
}

func pack(args []string) error {
	if len(args) != 2 {
		return errors.New("usage: pack FOLDER ZIP")
	}
	file, err := os.Create(args[1])
	if err != nil {
		return err
	}
	archive := zip.NewWriter(file)
	return errors.Join(archive.AddFS(os.DirFS(args[0])), archive.Close(), file.Close())
}
