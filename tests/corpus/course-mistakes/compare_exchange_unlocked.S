# Wrong: cmpxchg needs its lock prefix.
    .text
    .globl lock, unlock
lock:
    movl $1, %edx
1:  xorl %eax, %eax
    cmpxchgl %edx, (%rdi)
    jnz 1b
    ret
unlock:
    movl $0, (%rdi)
    ret
