package job

// WarnIdle says of each of these flags that was given that it has no effect, and when.
func (in *Invocation) WarnIdle(when string, names ...string) {
	for _, name := range names {
		if len(in.Settings[name]) > 0 {
			in.Warnings = append(in.Warnings, "--"+name+" has no effect "+when)
		}
	}
}
