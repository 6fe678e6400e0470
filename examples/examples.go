// Package examples bundles the files of this folder into the command, where
// example:NAME stands for one of them wherever a file is read.
package examples

import "embed"

// Files holds the examples, under their names in this folder.
//
//go:embed *
var Files embed.FS
