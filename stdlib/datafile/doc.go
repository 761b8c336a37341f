// Package datafile reads users' files, writes results, and downloads published
// data with its checksum verified.
//
// A reader knows a file's format by its contents, not by its name. An error
// names the file, the line where there is one, and the cause. A writer creates
// the folder that it needs, and replaces a file whole or not at all.
package datafile
