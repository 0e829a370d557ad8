// Right: with its prefix, the bit is tested and set in one step.
void lock(int *word) {
    unsigned char was_set;
    do {
        asm volatile("lock; btsl $0, %0; setc %1" : "+m"(*word), "=q"(was_set) : : "memory", "cc");
    } while (was_set);
}

void unlock(int *word) { asm volatile("movl $0, %0" : "=m"(*word) : : "memory"); }
