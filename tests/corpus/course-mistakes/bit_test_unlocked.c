// Wrong: without its prefix, another CPU can come between the test and the set.
void lock(int *word) {
    unsigned char was_set;
    do {
        asm volatile("btsl $0, %0; setc %1" : "+m"(*word), "=q"(was_set) : : "memory", "cc");
    } while (was_set);
}

void unlock(int *word) { asm volatile("movl $0, %0" : "=m"(*word) : : "memory"); }
