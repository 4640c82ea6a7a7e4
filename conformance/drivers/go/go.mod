// The driver builds in a workspace beside the generated SDK, which brings all that it needs.
module driver

go 1.26.0
