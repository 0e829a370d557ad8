// The unlock was never written.
void spin_lock(int *l) { while (TestAndSet(l, 1)); }
