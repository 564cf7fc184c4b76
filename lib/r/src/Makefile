all:
	sh ../tools/build.sh

clean:
	rm -f bridgefit.so
