"""The risks that all lives share: their scenarios, the rules that integrate over them, and the errors of those."""
