# snakemake --profile profiles/slurm, or filaria run --profile slurm
executor: slurm
jobs: 50
cores: 4 # of one submitted job; a site's steps share them
local-cores: 1
retries: 2 # each with twice the memory and three times the time
latency-wait: 30
# Add your own under default-resources: slurm_account, slurm_partition
