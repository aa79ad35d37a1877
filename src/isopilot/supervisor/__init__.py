"""One job's life (launch, tail, judge, stop, extend), and the pool of jobs."""
