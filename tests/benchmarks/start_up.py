"""How long a newcomer waits: python tests/benchmarks/start_up.py"""

from timing import cold_and_warm

if __name__ == "__main__":
    for arguments in (["--help"], ["check", "smbkc"], ["fit", "smbkc"]):
        cold, warm = cold_and_warm(arguments, repeats=5)
        print(f"crabstock {' '.join(arguments)}: empty cache {cold}; warm {warm}")
