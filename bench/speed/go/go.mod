// The worker builds in a workspace beside the generated SDK, which brings all that it needs.
module worker

go 1.26.0
