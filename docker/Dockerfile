# From the repository's root: docker build -f docker/Dockerfile -t sgpetsc .
ARG BASE=debian:12-slim
FROM ${BASE}

# Debian keeps these upstream versions for the life of a release; only its own patch level moves.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        'python3-petsc4py-real=3.18.5-*' 'python3-petsc4py=3.18.5-*' 'python3-mpi4py=3.1.4-*' \
        'openmpi-bin=4.1.4-*' 'libopenblas0-pthread=0.3.21*' 'python3-venv=3.11.2-*' \
    && rm -rf /var/lib/apt/lists/*

ENV PATH=/opt/sgpetsc/bin:$PATH
COPY docker/requirements.txt /tmp/source/
RUN /usr/bin/python3 -m venv --system-site-packages /opt/sgpetsc \
    && echo /usr/lib/petscdir/petsc3.18/*-real/lib/python3/dist-packages \
        > /opt/sgpetsc/lib/python3.11/site-packages/site-petsc.pth \
    && pip install --no-cache-dir --no-deps -r /tmp/source/requirements.txt

COPY pyproject.toml README.md LICENSE /tmp/source/
COPY sgpetsc /tmp/source/sgpetsc
RUN pip install --no-cache-dir --no-deps --no-build-isolation /tmp/source \
    && rm -r /tmp/source \
    && useradd --create-home --uid 1000 engineer \
    && install -d -o engineer /data

# A container sees all the host's cores but may be allowed few, and has no network to search.
ENV OMPI_MCA_rmaps_base_oversubscribe=1 \
    OMPI_MCA_plm=isolated \
    OMPI_MCA_btl=self,vader \
    OMPI_MCA_btl_vader_single_copy_mechanism=none \
    OPENBLAS_NUM_THREADS=1

USER engineer
WORKDIR /data
# Kernels are compiled here for the builder's processor, and again at run time on any other.
RUN sgpetsc run beam --quiet --out /tmp/warm-up && rm -r /tmp/warm-up
CMD ["mpiexec", "-n", "2", "sgpetsc", "run", "beam"]
