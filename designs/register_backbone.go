package designs

func init() {
	auditors["multihour"] = auditMultihour
}
