FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 FAIRPLACE_DATA=/data

COPY requirements.txt constraints.txt /source/
RUN pip install --no-cache-dir --requirement /source/requirements.txt \
    --constraint /source/constraints.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source && rm -r /source

RUN useradd --create-home --uid 1000 fairplace && install -d -o fairplace -m 700 /data
USER fairplace
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["fairplace", "serve", "--host", "0.0.0.0"]
