// Each try adds 1 and never takes it back, so a waiter's 65,535th try finds 0.
void lock(unsigned short *l) {
    while (FetchAndAdd(l, 1) != 0) {}
}

void unlock(unsigned short *l) { *l = 0; }
